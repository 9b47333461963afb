//! Limits for each account, across replicas: failed logins, and SMS sent.
//!
//! An account is the e-mail address as typed, so one that does not exist behaves like one that does.

use chrono::TimeDelta;
use sqlx::PgConnection;

use crate::base::db;
use crate::base::error::{Reason, Result};
use crate::base::secret::Digest;
use crate::web::app::App;

const FAILURE: &str = "failed_login";
const SMS: &str = "sms";
const SMS_A_MINUTE: i64 = 3;

pub async fn take_turn(db: &mut PgConnection, email: &str) -> Result<()> {
    db::take_turn(db, &format!("account {}", Digest::of(email).base64url())).await
}

pub async fn ensure_may_guess(db: &mut PgConnection, app: &App, email: &str) -> Result<()> {
    Reason::TooManyLogins.when(count(db, app, email, FAILURE).await? >= app.config.max_failed_logins.into())
}

pub async fn count_failure(db: &mut PgConnection, app: &App, email: &str) -> Result<()> {
    add(db, app, email, FAILURE, app.config.failed_login_period).await
}

/// Only a whole login does this. If the password alone did, its holder could guess codes for ever.
pub async fn forgive(db: &mut PgConnection, email: &str) -> Result<()> {
    sqlx::query!(
        "DELETE FROM throttle_events WHERE account = $1 AND kind = $2",
        Digest::of(email) as _,
        FAILURE
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Counted before it is sent: a gateway that times out may still deliver.
pub async fn reserve_sms(app: &App, email: &str) -> Result<()> {
    let mut db = app.pool.begin().await?;
    take_turn(&mut db, email).await?;
    Reason::OtpTimeout.when(count(&mut db, app, email, SMS).await? >= SMS_A_MINUTE)?;
    add(&mut db, app, email, SMS, TimeDelta::minutes(1)).await?;
    Ok(db.commit().await?)
}

async fn count(db: &mut PgConnection, app: &App, email: &str, kind: &str) -> Result<i64> {
    let counted = sqlx::query_scalar!(
        r#"SELECT count(*) AS "count!" FROM throttle_events WHERE account = $1 AND kind = $2 AND expires_at > $3"#,
        Digest::of(email) as _,
        kind,
        app.now()
    );
    Ok(counted.fetch_one(db).await?)
}

async fn add(db: &mut PgConnection, app: &App, email: &str, kind: &str, counts_for: TimeDelta) -> Result<()> {
    sqlx::query!(
        "INSERT INTO throttle_events (account, kind, expires_at) VALUES ($1, $2, $3)",
        Digest::of(email) as _,
        kind,
        app.now() + counts_for
    )
    .execute(db)
    .await?;
    Ok(())
}
