//! The queue of notices that tell clients of ended sessions (OpenID Connect Back-Channel Logout).
//! Any replica may send any notice.

use chrono::TimeDelta;
use sqlx::PgConnection;

use crate::base::db::Pool;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{ClientId, SessionId, UserId};
use crate::domain::store::job_queue::{JobQueue, Lease};

pub(super) enum Ending<'a> {
    /// These sessions have just been ended.
    Sessions(&'a [SessionId]),
    /// The live sessions that involve this user are about to end.
    WithUser(UserId),
}

/// Queues a notice for each session that was approved with `openid` and whose connection has a
/// back-channel logout URI.
pub(super) async fn queue(db: &mut PgConnection, ending: Ending<'_>) -> Result<()> {
    let mut query = Conditions::on(
        "INSERT INTO logout_notices (session_id, user_id, client_id, connection_id, address)
         SELECT s.id, s.user_id, s.client_id, k.id, k.backchannel_logout_uri
         FROM session_facts s
         JOIN openid_sessions o ON o.session_id = s.id
         JOIN connections k ON k.id = s.connection_id AND k.client_id = s.client_id",
    );
    match ending {
        Ending::Sessions(ids) => query.and("s.id = ANY (?)", Some(ids.to_vec())),
        Ending::WithUser(id) => query.and(
            "s.end_reason IS NULL AND (s.user_id = ? OR s.applicant_user_id = ?)",
            Some(id),
        ),
    };
    let rest =
        " AND k.backchannel_logout_uri IS NOT NULL AND s.expires_at > now() ON CONFLICT DO NOTHING";
    query.0.push(rest).build().execute(db).await?;
    Ok(())
}

/// A notice that this replica has leased and must send now.
pub struct LogoutNotice {
    pub session_id: SessionId,
    pub user_id: UserId,
    pub client_id: ClientId,
    /// The connection's current logout URI, so that fixing it also fixes the queued notices. `None`
    /// if the connection no longer has one.
    pub address: Option<String>,
}

impl LogoutNotice {
    pub const QUEUE: JobQueue = JobQueue {
        table: "logout_notices",
        key: "session_id",
        receiver: "connection_id",
        is_due: "next_try_at <= $1 AND expires_at > $1",
        order: "next_try_at",
        max_backoff: TimeDelta::minutes(10),
    };

    pub async fn of(pool: &Pool, lease: Lease) -> Result<Option<Self>> {
        let notice = sqlx::query_as!(
            Self,
            "SELECT session_id, user_id, client_id,
                    nullif(coalesce((SELECT coalesce(backchannel_logout_uri, '')
                                     FROM connections
                                     WHERE id = n.connection_id), address), '') AS address
             FROM logout_notices n
             WHERE session_id = $1",
            lease.id,
        );
        Ok(notice.fetch_optional(pool).await?)
    }
}
