//! Ending a client's sessions.

use sqlx::PgConnection;

use super::client::AdminClient;
use crate::base::error::Result;
use crate::base::ids::ClientId;
use crate::domain::sessions;
use crate::domain::store::audit::Actor;
use crate::domain::store::records;

pub async fn end_sessions(
    db: &mut PgConnection,
    actor: Actor,
    id: ClientId,
) -> Result<AdminClient> {
    let client = records::lock(db, id).await?;
    sessions::end_all_at_client(db, id, actor).await?;
    Ok(client)
}
