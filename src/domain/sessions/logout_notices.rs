//! The queue of notices that tell clients of ended sessions (OpenID Connect Back-Channel Logout).
//! Any replica may send any notice.

use chrono::TimeDelta;
use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId, SessionId, UserId};

/// How long a replica has a notice to itself. It is longer than a delivery can take, and if the
/// replica dies, another one retries after this time.
const LEASE: TimeDelta = TimeDelta::seconds(30);
const MAX_BACKOFF_SECONDS: i64 = 600;
/// Notices are held back in batches of this size, each due a minute after the last. One update of a
/// million would hit the statement timeout, and they would all fall due together.
const HOLD_BACK_BATCH_SIZE: i64 = 10_000;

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
    connection_id: ConnectionId,
    /// The connection's current logout URI, so that fixing it also fixes the queued notices. `None`
    /// if the connection no longer has one.
    pub address: Option<String>,
    /// The number of delivery attempts, including the current one.
    tries: i32,
}

impl LogoutNotice {
    pub async fn take_due(pool: &Pool, now: DateTime, limit: i64) -> Result<Vec<Self>> {
        let due = sqlx::query_as!(
            Self,
            "UPDATE logout_notices n
             SET tries = tries + 1, next_try_at = $2
             WHERE session_id = ANY (ARRAY(
                 SELECT session_id
                 FROM logout_notices
                 WHERE next_try_at <= $1 AND expires_at > $1
                 ORDER BY next_try_at
                 LIMIT $3
                 FOR UPDATE SKIP LOCKED
             ))
             RETURNING session_id, user_id, client_id, connection_id, tries,
                       nullif(coalesce((SELECT coalesce(backchannel_logout_uri, '')
                                        FROM connections
                                        WHERE id = n.connection_id), address), '') AS address",
            now,
            now + LEASE,
            limit,
        );
        Ok(due.fetch_all(pool).await?)
    }

    pub async fn remove(&self, pool: &Pool) -> Result<()> {
        sqlx::query!(
            "DELETE FROM logout_notices WHERE session_id = $1",
            self.session_id as _
        )
        .execute(pool)
        .await?;
        Ok(())
    }

    /// Sends the connection's other notices to the back of the queue, since each would take as long
    /// to fail.
    pub async fn hold_back_others(&self, pool: &Pool, now: DateTime) -> Result<()> {
        for minutes in 1.. {
            let held = sqlx::query!(
                "UPDATE logout_notices
                 SET next_try_at = $3
                 WHERE session_id = ANY (ARRAY(
                     SELECT session_id
                     FROM logout_notices
                     WHERE connection_id = $1 AND next_try_at <= $2
                     ORDER BY next_try_at
                     LIMIT $4
                     FOR UPDATE SKIP LOCKED
                 ))",
                self.connection_id as _,
                now,
                now + TimeDelta::minutes(minutes),
                HOLD_BACK_BATCH_SIZE,
            );
            if held.execute(pool).await?.rows_affected() < HOLD_BACK_BATCH_SIZE.unsigned_abs() {
                break;
            }
        }
        Ok(())
    }

    /// Schedules a retry, with exponential backoff.
    pub async fn postpone(&self, pool: &Pool, now: DateTime) -> Result<()> {
        let backoff = 2_i64
            .saturating_pow(self.tries.unsigned_abs())
            .min(MAX_BACKOFF_SECONDS);
        let next_try_at = now + TimeDelta::seconds(backoff);
        sqlx::query!(
            "UPDATE logout_notices SET next_try_at = $2 WHERE session_id = $1",
            self.session_id as _,
            next_try_at
        )
        .execute(pool)
        .await?;
        Ok(())
    }
}
