//! Sending a one-time code by SMS. A slow gateway may still deliver, so a code is valid even before
//! the gateway confirms that it was sent.

use chrono::TimeDelta;

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::{Reason, Result};
use crate::base::ids::SessionId;
use crate::base::secrets::{Digest, Secret};
use crate::domain::login::pending::PendingLogin;
use crate::domain::login::progress::Progress;
use crate::domain::login::service::Logins;
use crate::domain::people::throttle::RateLimit;

const RATE_LIMIT: RateLimit = RateLimit {
    kind: "sms",
    limit: 3,
    period: TimeDelta::minutes(1),
};
const LIFETIME: TimeDelta = TimeDelta::seconds(300);
/// Limited because every valid code improves the odds of a guess.
const MAX_UNCONFIRMED_CODES: i32 = 3;

impl Logins {
    /// Sends the SMS code that the next step needs, if it needs one.
    pub async fn send_code_if_needed(&self, progress: &Progress) -> Result<()> {
        match progress.pending() {
            Some(pending) if pending.phone().is_some() => self.send_code(pending).await,
            _ => Ok(()),
        }
    }

    /// Earlier codes stay valid until the gateway confirms this one.
    pub async fn send_code(&self, pending: &PendingLogin) -> Result<()> {
        let phone = pending.phone().ok_or(Reason::NothingToSend)?.clone();
        // The SMS is counted before it is sent, because a gateway that times out may still deliver.
        let mut db = self.pool.begin().await?;
        let retry_after = RATE_LIMIT
            .take(&mut db, self.clock.now(), &pending.login_name)
            .await?;
        if retry_after.is_some() {
            return Err(Reason::OtpTimeout.into());
        }
        db.commit().await?;

        let code = Secret::new(format!("{:06}", rand::random_range(0..1_000_000)));
        let session_id = pending.session_id;
        let digest = pending.ticket.otp_digest(&code);
        add_unconfirmed(&self.pool, session_id, digest, self.clock.now() + LIFETIME).await?;

        let pool = self.pool.clone();
        let once_sent = async move { confirm(&pool, session_id, digest).await };
        self.sms.send(phone, code, once_sent).await?;

        sqlx::query!(
            "UPDATE logins SET otp_attempts = 0 WHERE session_id = $1",
            session_id as _
        )
        .execute(&self.pool)
        .await?;
        Ok(())
    }
}

async fn add_unconfirmed(
    pool: &Pool,
    session_id: SessionId,
    code: Digest,
    expires_at: DateTime,
) -> Result<()> {
    sqlx::query!(
        "UPDATE logins
         SET unconfirmed_otps =
                 (unconfirmed_otps || $2::bytea)[cardinality(unconfirmed_otps) + 2 - $4:],
             unconfirmed_otp_expiries =
                 (unconfirmed_otp_expiries || $3::timestamptz)[cardinality(unconfirmed_otps) + 2 - $4:]
         WHERE session_id = $1",
        session_id as _,
        code as _,
        expires_at,
        MAX_UNCONFIRMED_CODES,
    )
    .execute(pool)
    .await?;
    Ok(())
}

/// Makes `code` replace all earlier codes. Does nothing if a later code was confirmed first.
async fn confirm(pool: &Pool, session_id: SessionId, code: Digest) -> Result<()> {
    sqlx::query!(
        "UPDATE logins
         SET otp = $2,
             otp_expires_at = unconfirmed_otp_expiries[array_position(unconfirmed_otps, $2)],
             unconfirmed_otps = unconfirmed_otps[array_position(unconfirmed_otps, $2) + 1:],
             unconfirmed_otp_expiries =
                 unconfirmed_otp_expiries[array_position(unconfirmed_otps, $2) + 1:]
         WHERE session_id = $1 AND $2 = ANY (unconfirmed_otps)",
        session_id as _,
        code as _,
    )
    .execute(pool)
    .await?;
    Ok(())
}
