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
use crate::signatures::{CLOCK_SKEW, TimeStamp};

/// How long a nonce or a time-stamp is accepted.
const LIFETIME: TimeDelta = TimeDelta::minutes(15);

impl Logins {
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

/// Spends the nonce in signed `content`. It must have been issued to `client_id`, if one is given.
pub async fn spend(
    db: &mut PgConnection,
    now: DateTime,
    content: &Value,
    client_id: Option<ClientId>,
) -> Result<()> {
    let nonce = content
        .get("jwt")
        .ok_or(Reason::NonceMissing)?
        .as_str()
        .ok_or(Reason::NonceUnknown)?
        .trim();
    let digest = Digest::of(nonce);
    let issued = sqlx::query!(
        r#"SELECT client_id AS "client_id: ClientId", is_spent, expires_at
           FROM nonces
           WHERE digest = $1
           FOR UPDATE"#,
        digest as _
    );
    let Some(issued) = issued.fetch_optional(&mut *db).await? else {
        if claims_to_be_expired(nonce, now) {
            return Err(Reason::NonceExpired.into());
        }
        return Err(Reason::NonceUnknown.into());
    };

    if issued.expires_at <= now {
        return Err(Reason::NonceExpired.into());
    }
    if issued.is_spent {
        return Err(Reason::NonceSpent.into());
    }
    if client_id.is_some_and(|id| id != issued.client_id) {
        return Err(Reason::NonceOfAnother.into());
    }

    sqlx::query!(
        "UPDATE nonces SET is_spent = true WHERE digest = $1",
        digest as _
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Reads `exp` without verifying the JWT. That is safe, because it only picks the refusal's message
/// for a nonce whose row has been purged.
fn claims_to_be_expired(nonce: &str, now: DateTime) -> bool {
    let decoded = jsonwebtoken::dangerous::insecure_decode::<Value>(nonce);
    decoded
        .ok()
        .and_then(|jwt| jwt.claims["exp"].as_i64())
        .is_some_and(|exp| exp <= now.timestamp())
}

/// A confidant signs no nonce, so the signature itself is stored as spent for as long as its
/// time-stamp is fresh.
pub async fn spend_stamped(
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
    let inserted = sqlx::query!(
        "INSERT INTO nonces (digest, client_id, is_spent, expires_at)
         VALUES ($1, $2, true, $3)
         ON CONFLICT DO NOTHING",
        stamp.fingerprint as _,
        client_id as _,
        stamp.at + LIFETIME
    );
    if inserted.execute(db).await?.rows_affected() == 0 {
        return Err(Reason::SignatureSpent.into());
    }
    Ok(())
}
