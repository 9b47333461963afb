//! Logout notices for all of a connection's sessions. There can be millions, so the request that
//! ends them writes a single row, which a background job expands into notices.

use chrono::TimeDelta;
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::db::Pool;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId, UserId};
use crate::domain::store::job_queue::{JobQueue, Lease};

/// Call it before ending the sessions of these connections. `None` stands for all.
pub(super) async fn record(
    db: &mut PgConnection,
    client_ids: Option<&[ClientId]>,
    connection_id: Option<ConnectionId>,
) -> Result<()> {
    sqlx::query!(
        "INSERT INTO mass_logouts (client_id, connection_id, session_epoch, address)
         SELECT c.id, k.id, c.session_epoch, k.backchannel_logout_uri
         FROM clients c
         JOIN connections k ON k.client_id = c.id
         WHERE (c.id = ANY ($1) OR $1 IS NULL) AND k.id = coalesce($2, k.id)
           AND k.backchannel_logout_uri IS NOT NULL",
        client_ids as _,
        connection_id as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

pub const QUEUE: JobQueue = JobQueue {
    table: "mass_logouts",
    key: "id",
    receiver: "connection_id",
    is_due: "next_try_at <= $1",
    order: "next_try_at",
    max_backoff: TimeDelta::minutes(10),
};

/// Replaces a mass logout by its notices. Its row is not locked meanwhile, since its lease is
/// renewed. Release 0.2 may therefore expand it too, which queues no notice twice.
pub async fn expand(pool: &Pool, lease: Lease) -> Result<()> {
    // Under a timeout a large client's mass logout would never finish.
    let mut db = pool.begin_without_timeout().await?;
    queue_notices(&mut db, "m.id = ?", lease.id).await?;
    QUEUE.remove(&mut *db, lease).await?;
    Ok(db.commit().await?)
}

/// Queues the notices for one user's sessions at once. Those sessions are about to be deleted, so
/// the background job would not find them.
pub(super) async fn expand_for_user(db: &mut PgConnection, user_id: UserId) -> Result<()> {
    let condition = "s.user_id = ? OR s.applicant_user_id = ?";
    queue_notices(db, condition, user_id.into()).await
}

/// The notices fall due 5 ms apart, so that they do not flood their client.
async fn queue_notices(db: &mut PgConnection, condition: &'static str, id: Uuid) -> Result<()> {
    let mut query = Conditions::on(
        "INSERT INTO logout_notices
             (session_id, user_id, client_id, connection_id, address, next_try_at)
         SELECT s.id, s.user_id, s.client_id, m.connection_id, m.address,
                now() + row_number() OVER () * interval '5 ms'
         FROM mass_logouts m
         JOIN sessions s ON s.client_id = m.client_id
                        AND s.connection_id = m.connection_id
                        AND s.client_epoch = m.session_epoch
         JOIN openid_sessions o ON o.session_id = s.id",
    );
    let was_alive =
        " AND s.end_reason IS NULL AND s.expires_at > m.ended_at ON CONFLICT DO NOTHING";
    query.and(condition, Some(id));
    query.0.push(was_alive).build().execute(db).await?;
    Ok(())
}
