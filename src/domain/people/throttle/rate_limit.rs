//! How much may be sent to one person in a period.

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
    /// Counts one for `name`, in the caller's transaction. If none is left, returns how long to wait.
    pub async fn take(
        &self,
        db: &mut PgConnection,
        now: DateTime,
        name: &str,
    ) -> Result<Option<TimeDelta>> {
        events::lock_account(db, name).await?;
        if let [Some(until)] =
            events::full_until(db, now, &[name], self.kind, self.limit).await?[..]
        {
            return Ok(Some(until - now));
        }
        events::add(db, name, self.kind, now + self.period).await?;
        Ok(None)
    }
}
