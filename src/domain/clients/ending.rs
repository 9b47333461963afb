//! Ending a client's sessions.

use sqlx::PgConnection;

use super::client::AdminClient;
use crate::base::error::Result;
use crate::base::ids::{ClientId, SessionId};
use crate::domain::sessions::{self, Through};
use crate::domain::store::audit::Actor;
use crate::domain::store::records;

/// Ends the sessions at the client, those opened through it at its clinics, and the consoles of its
/// administrators.
pub async fn end_sessions(
    db: &mut PgConnection,
    actor: Actor,
    id: ClientId,
) -> Result<AdminClient> {
    end_sessions_except(db, actor, id, None).await
}

/// `spared` is the console in which this is being done.
pub async fn end_sessions_except(
    db: &mut PgConnection,
    actor: Actor,
    id: ClientId,
    spared: Option<SessionId>,
) -> Result<AdminClient> {
    let client = records::lock(db, id).await?;
    sessions::end_all_at_client(db, id, actor).await?;
    sessions::end_through(db, Through::Mis(id)).await?;
    sessions::end_consoles(db, id, spared).await?;
    Ok(client)
}
