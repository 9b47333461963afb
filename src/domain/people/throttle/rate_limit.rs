//! A limit on how many messages may be sent to one person in a period.

use chrono::TimeDelta;
use sqlx::PgConnection;

use super::events;
use crate::base::clock::DateTime;
use crate::base::error::Result;

pub struct RateLimit {
    pub kind: &'static str,
    pub limit: u32,
    pub period: TimeDelta,
}

impl RateLimit {
    /// Counts one message for `name`, in the caller's transaction. If the limit has been reached,
    /// counts nothing and returns how long to wait.
    pub async fn take(
        &self,
        db: &mut PgConnection,
        now: DateTime,
        name: &str,
    ) -> Result<Option<TimeDelta>> {
        events::lock_account(db, name).await?;
        let limited_until = events::limited_until(db, now, &[name], self.kind, self.limit).await?;
        if let Some(&Some(until)) = limited_until.first() {
            return Ok(Some(until - now));
        }
        events::add(db, name, self.kind, now + self.period).await?;
        Ok(None)
    }
}
