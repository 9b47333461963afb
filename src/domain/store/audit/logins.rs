//! A user's own logins, as the trail has them.

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::UserId;

/// Of failures and of successes each, so that a busy day hides no failure.
const MAX_LOGINS_OF_EACH_OUTCOME: i64 = 20;

pub struct PastLogin {
    pub at: DateTime,
    pub client_name: Option<String>,
    pub address: Option<String>,
    pub user_agent: Option<String>,
    /// Another service proved who they are.
    pub is_vouched: bool,
    pub method: Option<String>,
    /// Why it failed, if it did.
    pub reason: Option<String>,
}

/// The newest first. A confidant's logins for this user are the confidant's, and a voucher's address is its own.
pub async fn recent_logins(db: &mut PgConnection, user_id: UserId) -> Result<Vec<PastLogin>> {
    // `IS TRUE` keeps the planner from the index of actions, which holds everyone's logins.
    let logins = sqlx::query_as!(
        PastLogin,
        r#"SELECT at AS "at!",
                  (SELECT name FROM clients WHERE id = client_id) AS client_name,
                  CASE WHEN action <> 'login.vouched' THEN address END AS address,
                  CASE WHEN action <> 'login.vouched' THEN user_agent END AS user_agent,
                  action = 'login.vouched' AS "is_vouched!",
                  details ->> 'method' AS method,
                  details ->> 'reason' AS reason
           FROM ((SELECT *
                  FROM audit_events
                  WHERE actor_id = $1 AND (action = 'login.succeeded') IS TRUE
                  ORDER BY position DESC
                  LIMIT $2)
                 UNION ALL
                 (SELECT *
                  FROM audit_events
                  WHERE subject_id = $1
                    AND (action = 'login.failed'
                         OR action = 'login.vouched' AND details ->> 'acting_user_id' = $1::text) IS TRUE
                  ORDER BY position DESC
                  LIMIT $2)) logins
           ORDER BY position DESC"#,
        user_id as _,
        MAX_LOGINS_OF_EACH_OUTCOME,
    );
    Ok(logins.fetch_all(db).await?)
}
