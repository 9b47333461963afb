//! Replay protection for signature logins: a signature must contain a nonce or, failing that, carry
//! a fresh time-stamp.

use serde_json::{Value, json};
use sqlx::PgConnection;
use uuid::Uuid;

use super::opaque_jwt::{self, LIFETIME};
use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ClientId;
use crate::base::secrets::{Digest, Secret};
use crate::domain::clients::{ClientAuthentication, ClientProfile};
use crate::domain::grants::Grants;
use crate::domain::login::service::Logins;
use crate::domain::people::throttle::AnonymousWrite;
use crate::signatures::{CLOCK_SKEW, TimeStamp, Verified};

pub const TRUSTED_AUDIENCE: &str = "trusted-client";

/// What the signed content must be.
#[derive(Clone, Copy, PartialEq)]
pub enum SignedClaim {
    /// A nonce that was issued to the login's client.
    OwnNonce,
    /// A nonce issued to any client, because a front end signs users in for other clients.
    AnyNonce,
    /// A patient, named by their confidant. A fresh time-stamp takes the nonce's place.
    Patient,
}

/// A signature that has been verified, but may be a replay.
pub struct Signature {
    /// In base64, as it was sent.
    pub signed: Secret,
    pub verified: Verified,
    pub claim: SignedClaim,
}

impl Logins {
    /// Spends nothing.
    pub async fn ensure_unspent(
        &self,
        signature: &Signature,
        client_id: ClientId,
        device: Option<Digest>,
    ) -> Result<()> {
        let mut db = self.pool.begin().await?;
        let verdict = lock(&mut db, self.clock.now(), signature, client_id, device).await;
        db.rollback().await?;
        verdict.map(drop)
    }

    pub async fn issue_nonce(
        &self,
        grants: &Grants,
        request: ClientAuthentication,
    ) -> Result<Secret> {
        let client_id = request.client_id();
        let unknown = Reason::NonceClientUnknown.into();
        let client =
            ClientProfile::find_unblocked(&mut *self.pool.acquire().await?, client_id, unknown)
                .await?;
        if client.is_trusted_app {
            if request.is_public() {
                return Err(Reason::ClientSecretMissing.on_field("client_secret", "required"));
            }
            grants.authenticate(&request).await?;
        } else {
            self.settings.anonymous_limit.take(AnonymousWrite::Nonce)?;
        }

        let now = self.clock.now();
        let audience = if client.is_trusted_app {
            TRUSTED_AUDIENCE
        } else {
            "mithril-login"
        };
        let nonce = opaque_jwt::new(now, json!({"aud": audience, "nonce": Uuid::new_v4()}))?;
        sqlx::query!(
            "INSERT INTO nonces (digest, client_id, is_spent, expires_at)
             VALUES ($1, $2, false, $3)",
            nonce.digest() as _,
            client.id as _,
            now + LIFETIME
        )
        .execute(&self.pool)
        .await?;
        Ok(nonce)
    }
}

/// The locked row of a signature that may be used.
pub struct Unspent {
    digest: Digest,
    /// A sign-up with it has begun in the caller's browser.
    pub is_held: bool,
}

impl Unspent {
    /// From now on it works only in this browser, and until someone leaves it.
    pub async fn hold(self, db: &mut PgConnection, device: Digest) -> Result<()> {
        sqlx::query!(
            "UPDATE nonces SET device = $2 WHERE digest = $1",
            self.digest as _,
            device as _
        )
        .execute(db)
        .await?;
        Ok(())
    }

    pub async fn spend(self, db: &mut PgConnection) -> Result<()> {
        sqlx::query!(
            "UPDATE nonces SET is_spent = true WHERE digest = $1",
            self.digest as _
        )
        .execute(db)
        .await?;
        Ok(())
    }
}

/// `device` is the browser that brings the signature, if one does.
pub async fn lock(
    db: &mut PgConnection,
    now: DateTime,
    signature: &Signature,
    client_id: ClientId,
    device: Option<Digest>,
) -> Result<Unspent> {
    let Signature {
        verified, claim, ..
    } = signature;
    let (digest, if_spent) = if *claim == SignedClaim::Patient {
        let stamp = verified.time_stamp.as_ref().map_err(Error::clone)?;
        record_stamped(db, now, stamp, client_id).await?;
        (stamp.fingerprint, Reason::SignatureSpent)
    } else {
        let nonce = nonce_in(&verified.content)?;
        if opaque_jwt::has_expired(&opaque_jwt::claims(nonce), now) {
            return Err(Reason::NonceExpired.into());
        }
        (Digest::of(nonce), Reason::NonceSpent)
    };
    let issued = sqlx::query!(
        r#"SELECT client_id AS "client_id: ClientId", is_spent, device AS "device: Digest"
           FROM nonces
           WHERE digest = $1
           FOR UPDATE"#,
        digest as _
    );
    let issued = issued
        .fetch_optional(db)
        .await?
        .ok_or(Reason::NonceUnknown)?;
    let is_held = issued.device.is_some();
    if issued.is_spent || (is_held && issued.device != device) {
        return Err(if_spent.into());
    }
    if *claim == SignedClaim::OwnNonce && client_id != issued.client_id {
        return Err(Reason::NonceOfAnother.into());
    }
    Ok(Unspent { digest, is_held })
}

fn nonce_in(content: &Value) -> Result<&str> {
    let nonce = content.get("jwt").ok_or(Reason::NonceMissing)?;
    Ok(nonce.as_str().ok_or(Reason::NonceUnknown)?.trim())
}

/// A confidant signs no nonce, so the signature itself gets a nonce's row for as long as its
/// time-stamp is fresh.
async fn record_stamped(
    db: &mut PgConnection,
    now: DateTime,
    stamp: &TimeStamp,
    client_id: ClientId,
) -> Result<()> {
    if stamp.at > now + CLOCK_SKEW {
        return Err(Reason::TimeStampInvalid.hint("The time-stamp is in the future"));
    }
    if stamp.at + LIFETIME < now {
        return Err(Reason::TimeStampExpired.into());
    }
    sqlx::query!(
        "INSERT INTO nonces (digest, client_id, is_spent, expires_at)
         VALUES ($1, $2, false, $3)
         ON CONFLICT DO NOTHING",
        stamp.fingerprint as _,
        client_id as _,
        stamp.at + LIFETIME
    )
    .execute(db)
    .await?;
    Ok(())
}
