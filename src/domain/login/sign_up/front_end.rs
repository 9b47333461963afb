//! Sign-up through an outside front end: it has the form validated, gets a token for it, and with
//! that token sends a code and registers.

use serde_json::{Value, json};

use super::phone::{CodeRequest, PhoneVerdict};
use super::steps::{SignUp, content_hashes};
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, PersonId};
use crate::base::input::Object;
use crate::base::scope::Scopes;
use crate::base::secrets::{Digest, Secret};
use crate::domain::login::checked::APPROVE;
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::methods::opaque_jwt::{self, LIFETIME};
use crate::domain::login::methods::signature::SignatureGrantType;
use crate::domain::login::methods::signature_nonce::{SignedClaim, TRUSTED_AUDIENCE};
use crate::domain::login::service::Logins;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::throttle::AnonymousWrite;
use crate::domain::tokens::Token;

const AUDIENCE: &str = "pis-registration";

pub struct FrontEnd<'a>(pub &'a Logins);

/// The claims of a token that may have a code sent.
pub struct CodeSender(Value);

impl FrontEnd<'_> {
    /// Returns the person and the token. It spends nothing.
    pub async fn validate(&self, signed: &Secret, claim: SignedClaim) -> Result<(Object, Secret)> {
        let Self(logins) = self;
        logins
            .settings
            .anonymous_limit
            .take(AnonymousWrite::SignUpToken)?;
        let sign_up = self.read(signed, claim, self.client_id().await?).await?;
        logins.validate_sign_up(&sign_up).await?;

        let now = logins.clock.now();
        let [content_hash, _] = sign_up.content_hashes()?;
        let claims =
            json!({"aud": AUDIENCE, "content_hash": content_hash, "sub": sign_up.signer_key()?});
        let token = opaque_jwt::new(now, claims)?;
        sqlx::query!(
            "INSERT INTO sign_up_tokens (digest, expires_at) VALUES ($1, $2)",
            token.digest() as _,
            now + LIFETIME
        )
        .execute(&logins.pool)
        .await?;
        Ok((sign_up.person, token))
    }

    /// Returns the person, their id, and a login token that can approve.
    pub async fn register(
        &self,
        token: &str,
        signed: &Secret,
        claim: SignedClaim,
        otp: Option<&Secret>,
    ) -> Result<(Object, PersonId, Token)> {
        let client_id = self.client_id().await?;
        let claims = match self.claims_of(token).await {
            Err(error) if error.is_refusal() => Value::Null,
            claims => claims?,
        };
        let [content_hash, _] = content_hashes(signed)?;
        if claims["aud"] != AUDIENCE || claims["content_hash"] != content_hash {
            return Err(Reason::SignUpTokenInvalid.into());
        }
        let sign_up = self.read(signed, claim, client_id).await?;
        let intent = Intent {
            scope: Scopes::of(APPROVE),
            ..Intent::new(client_id, Goal::Access)
        };
        let (login, person_id) = self.0.finish_sign_up(&sign_up, otp, intent).await?;
        Ok((sign_up.person, person_id, login.progress.into_token()?))
    }

    /// Takes the token from validation, or a trusted app's nonce, which stays unspent.
    pub async fn code_sender(&self, token: &str) -> Result<CodeSender> {
        let claims = self.claims_of(token).await?;
        if claims["aud"] != AUDIENCE && claims["aud"] != TRUSTED_AUDIENCE {
            return Err(Reason::PhoneTokenNotPermitted.into());
        }
        Ok(CodeSender(claims))
    }

    pub async fn send_code(
        &self,
        CodeSender(claims): CodeSender,
        request: CodeRequest,
    ) -> Result<PhoneVerdict> {
        self.0.ensure_may_sign_up().await?;
        let own_hash = claims["content_hash"].as_str();
        if own_hash.is_some_and(|own| !own.eq_ignore_ascii_case(&request.content_hash)) {
            return Err(Reason::PhoneTokenNotPermitted.into());
        }
        self.0
            .send_phone_code(request, claims["sub"].as_str())
            .await
    }

    async fn claims_of(&self, token: &str) -> Result<Value> {
        let claims = opaque_jwt::claims(token);
        if opaque_jwt::has_expired(&claims, self.0.clock.now()) {
            return Err(Reason::PhoneTokenExpired.into());
        }
        let issued = sqlx::query!(
            "SELECT FROM sign_up_tokens WHERE digest = $1
             UNION ALL
             SELECT FROM nonces n JOIN clients c ON c.id = n.client_id
             WHERE n.digest = $1 AND NOT n.is_spent AND NOT c.is_blocked",
            Digest::of(token) as _
        );
        if issued.execute(&self.0.pool).await?.rows_affected() == 0 {
            return Err(Reason::PhoneTokenInvalid.into());
        }
        Ok(claims)
    }

    async fn read(
        &self,
        signed: &Secret,
        claim: SignedClaim,
        client_id: ClientId,
    ) -> Result<SignUp> {
        let signature = self.0.verify_signature(signed, claim, client_id).await?;
        self.0
            .read_sign_up(signature, client_id, Ticket::for_api())
            .await
    }

    /// These requests name no client, so the login is at the oldest front end that takes patients.
    async fn client_id(&self) -> Result<ClientId> {
        self.0.ensure_may_sign_up().await?;
        let oldest = sqlx::query_scalar!(
            r#"SELECT c.id AS "id: ClientId"
               FROM clients c JOIN client_types t ON t.id = c.client_type_id
               WHERE $1 = ANY (string_to_array(t.scope, ' ')) AND NOT t.is_admin AND NOT c.is_blocked
                 AND coalesce(c.priv_settings -> 'allowed_grant_types',
                              c.settings -> 'allowed_grant_types') ? $2
               ORDER BY c.inserted_at, c.id
               LIMIT 1"#,
            APPROVE,
            SignatureGrantType::PisAuth.as_str(),
        );
        let oldest = oldest.fetch_optional(&self.0.pool).await?;
        oldest.ok_or_else(|| {
            Reason::SignUpNotSetUp.hint("No front end has pis_auth among its allowed_grant_types")
        })
    }
}
