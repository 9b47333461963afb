//! Ending the sessions of a client or of a connection, whoever their users are.

use serde_json::json;
use sqlx::PgConnection;

use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId, Id, SessionId};
use crate::domain::sessions::end_reason::{ENDED, EndReason};
use crate::domain::sessions::logout_notices::{self, Ending};
use crate::domain::sessions::mass_logouts;
use crate::domain::sessions::through::{self, Through};
use crate::domain::store::audit::{Actor, Event};
use crate::domain::store::batch::column;

/// Ends all of a client's own sessions.
pub async fn end_all_at_client(
    db: &mut PgConnection,
    client_id: ClientId,
    actor: Actor,
) -> Result<()> {
    raise_epochs(db, &[client_id]).await?;
    ended_event(client_id, client_id, EndReason::Administrator)
        .record(db, actor)
        .await
}

/// Ends all of these clients' sessions without updating any session's row.
async fn raise_epochs(db: &mut PgConnection, client_ids: &[ClientId]) -> Result<()> {
    mass_logouts::record(db, Some(client_ids), None).await?;
    sqlx::query!(
        "UPDATE clients SET session_epoch = session_epoch + 1 WHERE id = ANY ($1)",
        client_ids as _
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Ends the sessions that are open to these connections. The caller records the audit event.
pub async fn end_through(db: &mut PgConnection, through: Through) -> Result<()> {
    // An MIS can have millions of sessions, and most clinics have no other MIS.
    let (only, shared): (Vec<_>, Vec<_>) = through
        .connections(db)
        .await?
        .into_iter()
        .partition(|connection| connection.is_clinics_only_one);
    if !only.is_empty() {
        raise_epochs(db, &column(&only, |connection| connection.client_id)).await?;
    }
    if !shared.is_empty() {
        let ids = through::sessions_of(db, &shared).await?;
        end_by_id(db, &ids).await?;
    }
    Ok(())
}

/// Ends the sessions that are open to one connection.
pub async fn end_at_connection(
    db: &mut PgConnection,
    client_id: ClientId,
    connection_id: ConnectionId,
    actor: Actor,
) -> Result<()> {
    end_through(db, Through::Connection(connection_id)).await?;
    ended_event(connection_id, client_id, EndReason::Administrator)
        .record(db, actor)
        .await
}

pub async fn end_by_id(db: &mut PgConnection, ids: &[SessionId]) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let ended = sqlx::query_scalar!(
        r#"UPDATE sessions SET end_reason = $2
           WHERE id = ANY ($1) AND end_reason IS NULL
           RETURNING id AS "id: SessionId""#,
        ids as _,
        EndReason::Administrator.as_str(),
    );
    let ended = ended.fetch_all(&mut *db).await?;
    logout_notices::queue(db, Ending::Sessions(&ended)).await
}

/// Ends the sessions at every client, and those that have none: browsers, the console, and the
/// logins to them.
pub async fn end_all(db: &mut PgConnection) -> Result<()> {
    mass_logouts::record(db, None, None).await?;
    sqlx::query!("UPDATE clients SET session_epoch = session_epoch + 1")
        .execute(&mut *db)
        .await?;
    sqlx::query!(
        "UPDATE sessions
         SET end_reason = $1
         WHERE client_id IS NULL AND user_id IS NOT NULL AND end_reason IS NULL",
        EndReason::Administrator.as_str(),
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Call it before deleting a connection. The deletion itself ends the sessions whose codes the
/// connection exchanged; this schedules their logout notices and records the audit event.
pub async fn end_with_connection(
    db: &mut PgConnection,
    client_id: ClientId,
    connection_id: ConnectionId,
    actor: Actor,
) -> Result<()> {
    mass_logouts::record(db, Some(&[client_id]), Some(connection_id)).await?;
    ended_event(connection_id, client_id, EndReason::ConnectionDeleted)
        .record(db, actor)
        .await
}

fn ended_event(subject_id: impl Id, client_id: ClientId, reason: EndReason) -> Event {
    Event::new(ENDED, subject_id.into())
        .at_client(client_id)
        .with_details(json!({"reason": reason}))
}
