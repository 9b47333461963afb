//! Limits for each account, across replicas: failed logins, and SMS sent.
//!
//! An account is the e-mail address as typed, so one that does not exist behaves like one that does.

use chrono::TimeDelta;
use sqlx::{PgConnection, PgPool};

use crate::base::clock::Clock;
use crate::base::db;
use crate::base::error::{Reason, Result};
use crate::base::secret::Digest;

const FAILURE: &str = "failed_login";
const SMS: &str = "sms";
const SMS_A_MINUTE: i64 = 3;

pub struct Throttle {
    max_failures: u32,
    failure_period: TimeDelta,
    clock: Clock,
}

impl Throttle {
    pub fn new(max_failures: u32, failure_period: TimeDelta, clock: Clock) -> Self {
        Self { max_failures, failure_period, clock }
    }

    pub async fn ensure_may_guess(&self, db: &mut PgConnection, email: &str) -> Result<()> {
        let failures = self.count(db, email, FAILURE).await?;
        Reason::TooManyLogins.when(failures >= self.max_failures.into())
    }

    pub async fn count_failure(&self, db: &mut PgConnection, email: &str) -> Result<()> {
        self.add(db, email, FAILURE, self.failure_period).await
    }

    /// Counted before it is sent: a gateway that times out may still deliver.
    pub async fn reserve_sms(&self, pool: &PgPool, email: &str) -> Result<()> {
        let mut db = pool.begin().await?;
        take_turn(&mut db, email).await?;
        Reason::OtpTimeout.when(self.count(&mut db, email, SMS).await? >= SMS_A_MINUTE)?;
        self.add(&mut db, email, SMS, TimeDelta::minutes(1)).await?;
        Ok(db.commit().await?)
    }

    async fn count(&self, db: &mut PgConnection, email: &str, kind: &str) -> Result<i64> {
        let counted = sqlx::query_scalar!(
            r#"SELECT count(*) AS "count!"
               FROM throttle_events
               WHERE account = $1 AND kind = $2 AND expires_at > $3"#,
            Digest::of(email) as _,
            kind,
            self.clock.now()
        );
        Ok(counted.fetch_one(db).await?)
    }

    async fn add(&self, db: &mut PgConnection, email: &str, kind: &str, counts_for: TimeDelta) -> Result<()> {
        sqlx::query!(
            "INSERT INTO throttle_events (account, kind, expires_at) VALUES ($1, $2, $3)",
            Digest::of(email) as _,
            kind,
            self.clock.now() + counts_for
        )
        .execute(db)
        .await?;
        Ok(())
    }
}

pub async fn take_turn(db: &mut PgConnection, email: &str) -> Result<()> {
    db::take_turn(db, &format!("account {}", Digest::of(email).base64url())).await
}

/// Clears the account's failures. Only a whole login does this: if the password alone did,
/// its holder could guess codes for ever.
pub async fn clear_failures(db: &mut PgConnection, email: &str) -> Result<()> {
    sqlx::query!(
        "DELETE FROM throttle_events WHERE account = $1 AND kind = $2",
        Digest::of(email) as _,
        FAILURE
    )
    .execute(db)
    .await?;
    Ok(())
}
