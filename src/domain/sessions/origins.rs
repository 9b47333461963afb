//! The IP address, user agent and time of a session's last use. Access decisions never update them.

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::ids::SessionId;
use crate::base::request_context::{self, RequestContext};
use crate::domain::store::batch::column;

/// Records the current request as the session's last use. The request must come from the session's
/// user.
pub async fn record_origin(
    db: &mut PgConnection,
    session_id: SessionId,
    now: DateTime,
) -> Result<()> {
    let context = request_context::current();
    record_origins(db, &[(session_id, context.as_ref())], now).await
}

pub async fn record_origins(
    db: &mut PgConnection,
    seen: &[(SessionId, Option<&RequestContext>)],
    now: DateTime,
) -> Result<()> {
    sqlx::query!(
        "INSERT INTO session_origins (session_id, address, user_agent, used_at)
         SELECT *, $4 FROM unnest($1::uuid[], $2::text[], $3::text[])
         ON CONFLICT (session_id)
             DO UPDATE SET address = excluded.address,
                           user_agent = excluded.user_agent, used_at = $4",
        &column(seen, |(session_id, _)| *session_id) as _,
        column(seen, |(_, context)| context
            .map(|context| context.address.to_string())) as _,
        column(seen, |(_, context)| context
            .and_then(RequestContext::user_agent)) as _,
        now,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Records a use that stores no token. Uses within five minutes count as one, so that a client in a
/// loop does not cause a stream of writes.
pub async fn record_use(pool: &Pool, session_id: SessionId, now: DateTime) -> Result<()> {
    sqlx::query!(
        "UPDATE session_origins
         SET used_at = $2
         WHERE session_id = $1 AND used_at < $2::timestamptz - interval '5 minutes'",
        session_id as _,
        now,
    )
    .execute(pool)
    .await?;
    Ok(())
}
