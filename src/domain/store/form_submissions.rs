//! A form that is sent twice is acted on once, whichever replicas the two copies reach.

use std::time::Duration;

use chrono::TimeDelta;
use sqlx::PgPool;

use crate::base::clock::Clock;
use crate::base::error::Result;
use crate::base::secrets::{Digest, MasterKey};

/// Longer than any request. After that, whoever began must have died.
const TIME_TO_ANSWER: TimeDelta = TimeDelta::seconds(15);
/// Shorter than the time after which a code that is used again ends its session.
const TIME_TO_REPEAT: TimeDelta = TimeDelta::seconds(5);
const TIME_TO_COLLECT: TimeDelta = TimeDelta::minutes(1);
const PAUSE: Duration = Duration::from_millis(50);

pub struct Submission {
    pool: PgPool,
    clock: Clock,
    fingerprint: Digest,
    /// An answer may hold a code.
    key: MasterKey,
}

impl Submission {
    /// `content` must hold a secret, such as the browser's cookie.
    pub fn new(pool: PgPool, clock: Clock, content: &str) -> Result<Self> {
        let key = MasterKey::derived(&["answer", content])?;
        Ok(Self {
            pool,
            clock,
            fingerprint: Digest::of_parts(&["fingerprint", content]),
            key,
        })
    }

    /// The answer to an earlier copy, once there is one. `None` leaves it to the caller to act, and to [`Self::close`].
    pub async fn open(&self) -> Result<Option<Vec<u8>>> {
        loop {
            let now = self.clock.now();
            let claim = sqlx::query!(
                "INSERT INTO submissions (fingerprint, expires_at)
                 VALUES ($1, $2)
                 ON CONFLICT (fingerprint) DO UPDATE SET answer = NULL, expires_at = $2
                 WHERE submissions.expires_at <= $3",
                self.fingerprint as _,
                now + TIME_TO_ANSWER,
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
            tokio::time::sleep(PAUSE).await;
        }
    }

    /// Keeps an answer for the page that a form redirects to.
    pub async fn leave(self, answer: &[u8]) -> Result<()> {
        sqlx::query!(
            "INSERT INTO submissions (fingerprint, answer, expires_at) VALUES ($1, $2, $3)",
            self.fingerprint as _,
            self.key.seal_message(answer)?,
            self.clock.now() + TIME_TO_COLLECT,
        )
        .execute(&self.pool)
        .await?;
        Ok(())
    }

    /// Gives what was left, this once.
    pub async fn collect(self) -> Result<Option<Vec<u8>>> {
        let left = sqlx::query_scalar!(
            "DELETE FROM submissions WHERE fingerprint = $1 AND expires_at > $2 RETURNING answer",
            self.fingerprint as _,
            self.clock.now(),
        );
        let sealed = left.fetch_optional(&self.pool).await?.flatten();
        sealed
            .map(|sealed| self.key.open_message(&sealed))
            .transpose()
    }

    /// With no answer, the next copy is acted on afresh.
    pub async fn close(self, answer: Option<&[u8]>) -> Result<()> {
        let sealed = answer
            .map(|answer| self.key.seal_message(answer))
            .transpose()?;
        let kept_for = if sealed.is_some() {
            TIME_TO_REPEAT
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
