//! Confirming the phone in a sign-up with a code by SMS. A code is for one number and one signature.

use chrono::TimeDelta;
use sqlx::PgConnection;

use super::steps::SignUp;
use crate::base::error::{Reason, Result};
use crate::base::ids::UserId;
use crate::base::input::choice;
use crate::base::net::sms::Phone;
use crate::base::secrets::{Digest, Secret};
use crate::base::text::spelling;
use crate::domain::login::methods::opaque_jwt::LIFETIME;
use crate::domain::login::service::Logins;
use crate::domain::people::throttle::RateLimit;

const MAX_TRIES: i32 = 3;
const FOR_A_NUMBER: RateLimit = RateLimit {
    kind: "sign_up_sms",
    limit: 5,
    period: TimeDelta::hours(1),
};
/// So that one key cannot use up the total.
const FOR_A_SIGNER: RateLimit = RateLimit {
    kind: "sign_up_sms",
    limit: 10,
    period: TimeDelta::days(1),
};

choice! {
    pub enum PhoneVerdict { CodeSent = "OTP sent", Verified = "Verified" }
}

pub struct CodeRequest {
    pub phone: Phone,
    pub content_hash: String,
}

impl CodeRequest {
    fn key(&self) -> Digest {
        Digest::of_parts(&[&self.content_hash.to_lowercase(), self.phone.as_str()])
    }

    fn digest_of(&self, code: &str) -> Digest {
        Digest::of_parts(&[&self.content_hash.to_lowercase(), self.phone.as_str(), code])
    }
}

impl SignUp {
    /// One for each reading of the hash. None if there is no phone.
    fn code_requests(&self) -> Result<Vec<CodeRequest>> {
        let hashes = self.content_hashes()?.into_iter();
        let request = |content_hash| {
            Some(CodeRequest {
                phone: self.phone.clone()?,
                content_hash,
            })
        };
        Ok(hashes.filter_map(request).collect())
    }
}

impl Logins {
    /// Sends the code that the pages are about to ask for. Unless `is_resend`, a live one will do.
    pub async fn send_sign_up_code(
        &self,
        sign_up: &SignUp,
        is_resend: bool,
    ) -> Result<PhoneVerdict> {
        let Some(request) = sign_up.code_requests()?.into_iter().next() else {
            return Ok(PhoneVerdict::Verified);
        };
        let has_live_code = sqlx::query!(
            "SELECT FROM phone_codes WHERE phone = $1 AND expires_at > $2 AND wrong_codes < $3",
            request.key() as _,
            self.clock.now(),
            MAX_TRIES,
        );
        if !is_resend && has_live_code.execute(&self.pool).await?.rows_affected() > 0 {
            return Ok(PhoneVerdict::CodeSent);
        }
        self.send_phone_code(request, Some(&sign_up.signer_key()?))
            .await
    }

    /// `signer` is `None` for a trusted app, which asks before anything is signed.
    pub(super) async fn send_phone_code(
        &self,
        request: CodeRequest,
        signer: Option<&str>,
    ) -> Result<PhoneVerdict> {
        let mut db = self.pool.begin().await?;
        // Asking counts too, because the answer tells whether a patient has this number.
        self.count_sms(
            &mut db,
            &FOR_A_NUMBER,
            &format!("phone {}", request.phone.as_str()),
        )
        .await?;
        if let Some(signer) = signer {
            self.count_sms(&mut db, &FOR_A_SIGNER, &format!("signer {signer}"))
                .await?;
        }
        if self.is_verified(&mut db, &request.phone).await? {
            db.commit().await?;
            return Ok(PhoneVerdict::Verified);
        }
        let in_total = RateLimit {
            limit: self.settings.sign_up.max_sms_per_hour,
            ..FOR_A_NUMBER
        };
        self.count_sms(&mut db, &in_total, "all phones").await?;

        // Apps send the code as a number, so it begins with no zero.
        let code = rand::random_range(1000..10_000).to_string();
        let digest = request.digest_of(&code);
        sqlx::query!(
            "INSERT INTO phone_codes (phone, code, expires_at)
             VALUES ($1, $2, $3)
             ON CONFLICT (phone) DO UPDATE SET code = $2, wrong_codes = 0, expires_at = $3",
            request.key() as _,
            digest as _,
            self.clock.now() + LIFETIME,
        )
        .execute(&mut *db)
        .await?;
        db.commit().await?;

        let key = request.key();
        let sent = self
            .sms
            .send(request.phone, Secret::new(code), async { Ok(()) })
            .await;
        if sent.is_err() {
            sqlx::query!(
                "DELETE FROM phone_codes WHERE phone = $1 AND code = $2",
                key as _,
                digest as _
            )
            .execute(&self.pool)
            .await?;
        }
        sent.map(|()| PhoneVerdict::CodeSent)
    }

    async fn count_sms(&self, db: &mut PgConnection, limit: &RateLimit, name: &str) -> Result<()> {
        match limit.take(db, self.clock.now(), name).await? {
            Some(wait) => Err(Reason::TooManySms.retry_after(wait)),
            None => Ok(()),
        }
    }

    /// A right code stays valid, so that the sign-up can be sent again after a 503.
    pub(super) async fn ensure_phone_is_confirmed(
        &self,
        sign_up: &SignUp,
        otp: Option<&Secret>,
    ) -> Result<()> {
        let Some(phone) = &sign_up.phone else {
            return Ok(());
        };
        let db = &mut *self.pool.acquire().await?;
        if self.is_verified(db, phone).await? {
            return Ok(());
        }
        let code = spelling::strip_separators(otp.ok_or(Reason::VerificationCodeInvalid)?.expose());
        for request in sign_up.code_requests()? {
            let is_right = sqlx::query_scalar!(
                r#"UPDATE phone_codes SET wrong_codes = wrong_codes + (code <> $2)::int
                   WHERE phone = $1 AND expires_at > $3 AND wrong_codes < $4
                   RETURNING code = $2 AS "is_right!""#,
                request.key() as _,
                request.digest_of(&code) as _,
                self.clock.now(),
                MAX_TRIES,
            );
            if is_right.fetch_optional(&mut *db).await? == Some(true) {
                return Ok(());
            }
        }
        Err(Reason::VerificationCodeInvalid.into())
    }

    async fn is_verified(&self, db: &mut PgConnection, phone: &Phone) -> Result<bool> {
        if self.settings.sign_up.verifies_every_phone {
            return Ok(false);
        }
        let found = sqlx::query!(
            "SELECT FROM verified_phones WHERE digest = $1",
            Digest::of(phone.as_str()) as _
        );
        Ok(found.execute(db).await?.rows_affected() > 0)
    }

    /// The number counts as verified for as long as the user who first confirmed it exists.
    pub(super) async fn remember_phone(&self, sign_up: &SignUp, user_id: UserId) -> Result<()> {
        if let Some(phone) = &sign_up.phone {
            sqlx::query!(
                "INSERT INTO verified_phones (digest, user_id) VALUES ($1, $2) ON CONFLICT DO NOTHING",
                Digest::of(phone.as_str()) as _,
                user_id as _,
            )
            .execute(&self.pool)
            .await?;
        }
        Ok(())
    }
}
