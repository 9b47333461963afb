//! Makes a form that is submitted twice take effect once, even if the two copies reach different
//! replicas.

use std::time::Duration;

use chrono::TimeDelta;

use crate::base::clock::Clock;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::secrets::{Digest, MasterKey};

/// Longer than any request takes. If there is no answer by then, the replica that claimed the
/// submission must have died.
const CLAIM_TIMEOUT: TimeDelta = TimeDelta::seconds(15);
/// How long a repeated submission gets the same answer. It is shorter than the time after which
/// reusing an authorization code ends its session.
const REPLAY_WINDOW: TimeDelta = TimeDelta::seconds(5);
const COLLECT_WINDOW: TimeDelta = TimeDelta::minutes(1);
const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub struct Submission {
    pool: Pool,
    clock: Clock,
    fingerprint: Digest,
    /// Encrypts the stored answer, which may contain an authorization code.
    key: MasterKey,
}

impl Submission {
    /// `content` must include a secret, such as the browser's cookie, because the key is derived
    /// from it.
    pub fn new(pool: Pool, clock: Clock, content: &str) -> Result<Self> {
        let key = MasterKey::derive(&["answer", content])?;
        Ok(Self {
            pool,
            clock,
            fingerprint: Digest::of_parts(&["fingerprint", content]),
            key,
        })
    }

    /// If another copy of the form came first, waits for its answer and returns it. Otherwise
    /// claims the submission and returns `None`: the caller must then act and call
    /// [`Self::finish`].
    pub async fn claim_or_replay(&self) -> Result<Option<Vec<u8>>> {
        loop {
            let now = self.clock.now();
            let claim = sqlx::query!(
                "INSERT INTO submissions (fingerprint, expires_at)
                 VALUES ($1, $2)
                 ON CONFLICT (fingerprint) DO UPDATE SET answer = NULL, expires_at = $2
                 WHERE submissions.expires_at <= $3",
                self.fingerprint as _,
                now + CLAIM_TIMEOUT,
                now,
            );
            if claim.execute(&self.pool).await?.rows_affected() > 0 {
                return Ok(None);
            }

            let answer = sqlx::query_scalar!(
                "SELECT answer FROM submissions WHERE fingerprint = $1",
                self.fingerprint as _
            );
            if let Some(sealed) = answer.fetch_optional(&self.pool).await?.flatten() {
                return self.key.open_message(&sealed).map(Some);
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    }

    /// Stores an answer for the page that the form redirects to, which calls [`Self::take_stored`].
    pub async fn store_for_redirect(self, answer: &[u8]) -> Result<()> {
        self.store_for(COLLECT_WINDOW, answer).await
    }

    pub async fn store_for(self, lifetime: TimeDelta, answer: &[u8]) -> Result<()> {
        sqlx::query!(
            "INSERT INTO submissions (fingerprint, answer, expires_at) VALUES ($1, $2, $3)",
            self.fingerprint as _,
            self.key.seal_message(answer)?,
            self.clock.now() + lifetime,
        )
        .execute(&self.pool)
        .await?;
        Ok(())
    }

    /// Returns the answer that [`Self::store_for_redirect`] stored, and deletes it.
    pub async fn take_stored(self) -> Result<Option<Vec<u8>>> {
        let deleted = sqlx::query_scalar!(
            "DELETE FROM submissions WHERE fingerprint = $1 AND expires_at > $2 RETURNING answer",
            self.fingerprint as _,
            self.clock.now(),
        );
        let sealed = deleted.fetch_optional(&self.pool).await?.flatten();
        sealed
            .map(|sealed| self.key.open_message(&sealed))
            .transpose()
    }

    /// Stores the answer for later copies of the form. With `None`, the next copy is treated as
    /// new.
    pub async fn finish(self, answer: Option<&[u8]>) -> Result<()> {
        let sealed = answer
            .map(|answer| self.key.seal_message(answer))
            .transpose()?;
        let kept_for = if sealed.is_some() {
            REPLAY_WINDOW
        } else {
            TimeDelta::zero()
        };
        sqlx::query!(
            "UPDATE submissions SET answer = $2, expires_at = $3 WHERE fingerprint = $1",
            self.fingerprint as _,
            sealed,
            self.clock.now() + kept_for,
        )
        .execute(&self.pool)
        .await?;
        Ok(())
    }
}
