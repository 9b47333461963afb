//! Replay protection for signature logins: a signature must contain a nonce or, failing that, carry
//! a fresh time-stamp.

use chrono::TimeDelta;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde_json::{Value, json};
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ClientId;
use crate::base::secrets::{Digest, Secret};
use crate::domain::clients::{ClientAuthentication, ClientProfile};
use crate::domain::grants::Grants;
use crate::domain::login::service::Logins;
use crate::domain::people::throttle::AnonymousWrite;
use crate::signatures::{CLOCK_SKEW, TimeStamp, Verified};

/// How long a nonce or a time-stamp is accepted.
const LIFETIME: TimeDelta = TimeDelta::minutes(15);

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
    pub verified: Verified,
    pub claim: SignedClaim,
}

impl Logins {
    /// Spends nothing.
    pub async fn ensure_unspent(
        &self,
        signature: &Signature,
        client_id: Option<ClientId>,
    ) -> Result<()> {
        let mut db = self.pool.begin().await?;
        let verdict = lock(&mut db, self.clock.now(), signature, client_id).await;
        db.rollback().await?;
        verdict.map(drop)
    }

    /// The nonce is a JWT only because eHealth's clients expect one. Like every other secret it is
    /// looked up by its digest, so the signing key is random and is not kept.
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
        let claims = json!({
            "iss": "EHealth",
            "aud": if client.is_trusted_app { "trusted-client" } else { "mithril-login" },
            "nonce": Uuid::new_v4(),
            "jti": Uuid::new_v4(),
            "iat": now.timestamp(),
            "nbf": now.timestamp(),
            "exp": (now + LIFETIME).timestamp(),
        });
        let key = EncodingKey::from_secret(&rand::random::<[u8; 64]>()).map_err(Error::internal)?;
        let nonce = jsonwebtoken::encode(&Header::new(Algorithm::HS512), &claims, &key)
            .map_err(Error::internal)?;
        sqlx::query!(
            "INSERT INTO nonces (digest, client_id, is_spent, expires_at)
             VALUES ($1, $2, false, $3)",
            Digest::of(&nonce) as _,
            client.id as _,
            now + LIFETIME
        )
        .execute(&self.pool)
        .await?;
        Ok(Secret::new(nonce))
    }
}

/// The locked row of a signature that may be used.
pub struct Unspent {
    digest: Digest,
}

impl Unspent {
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

pub async fn lock(
    db: &mut PgConnection,
    now: DateTime,
    signature: &Signature,
    client_id: Option<ClientId>,
) -> Result<Unspent> {
    let Signature { verified, claim } = signature;
    let (digest, if_spent) = if *claim == SignedClaim::Patient {
        let stamp = verified.time_stamp.as_ref().map_err(Error::clone)?;
        record_stamped(db, now, stamp, client_id).await?;
        (stamp.fingerprint, Reason::SignatureSpent)
    } else {
        let nonce = nonce_in(&verified.content)?;
        if claims_to_be_expired(nonce, now) {
            return Err(Reason::NonceExpired.into());
        }
        (Digest::of(nonce), Reason::NonceSpent)
    };
    let issued = sqlx::query!(
        r#"SELECT client_id AS "client_id: ClientId", is_spent
           FROM nonces
           WHERE digest = $1
           FOR UPDATE"#,
        digest as _
    );
    let issued = issued
        .fetch_optional(db)
        .await?
        .ok_or(Reason::NonceUnknown)?;
    if issued.is_spent {
        return Err(if_spent.into());
    }
    if *claim == SignedClaim::OwnNonce && client_id != Some(issued.client_id) {
        return Err(Reason::NonceOfAnother.into());
    }
    Ok(Unspent { digest })
}

fn nonce_in(content: &Value) -> Result<&str> {
    let nonce = content.get("jwt").ok_or(Reason::NonceMissing)?;
    Ok(nonce.as_str().ok_or(Reason::NonceUnknown)?.trim())
}

/// Reads `exp` without verifying the JWT. That is safe, because a nonce is accepted only if its whole
/// text was issued here.
fn claims_to_be_expired(nonce: &str, now: DateTime) -> bool {
    let decoded = jsonwebtoken::dangerous::insecure_decode::<Value>(nonce);
    decoded
        .ok()
        .and_then(|jwt| jwt.claims["exp"].as_i64())
        .is_some_and(|exp| exp <= now.timestamp())
}

/// A confidant signs no nonce, so the signature itself gets a nonce's row for as long as its
/// time-stamp is fresh.
async fn record_stamped(
    db: &mut PgConnection,
    now: DateTime,
    stamp: &TimeStamp,
    client_id: Option<ClientId>,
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
