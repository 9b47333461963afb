//! Sign-in for a patient's app that eHealth trusts: login, approval and code exchange happen in one
//! request, with no consent page.

use super::consent::{Acting, Consenting};
use super::intent::{Goal, Intent};
use super::methods::signature::{SignatureGrantType, SignedLogin};
use super::methods::signature_nonce::SignedClaim;
use super::pending::PendingLogin;
use super::service::Logins;
use super::ticket::Ticket;
use crate::base::db::Pool;
use crate::base::error::{Reason, Result};
use crate::base::input::{Flattened, input};
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::approvals::{Approvals, AuthorizationRequest};
use crate::domain::clients::{ClientAuthentication, ClientProfile};
use crate::domain::grants::{Exchange, Grants, IdToken};
use crate::domain::people::users::SigningAs;
use crate::domain::tokens::Token;

/// Both the API key's client and the app must have the matching scope in their client type.
pub const PATIENT_LOGIN: &str = "trusted_person:login";
pub const CONFIDANT_LOGIN: &str = "trusted_confidant_person:login";

input! {
    pub struct TrustedApp { client_id: String, client_secret: Secret, scope: Scopes }
}

/// The services that a trusted sign-in calls.
pub struct TrustedSignIn<'a> {
    pub pool: &'a Pool,
    pub logins: &'a Logins,
    pub approvals: &'a Approvals,
    pub grants: &'a Grants,
}

impl TrustedSignIn<'_> {
    pub async fn run(&self, app: TrustedApp, signed: &Secret, claim: SignedClaim) -> Result<Token> {
        let authentication = ClientAuthentication::Secret {
            client_id: app.client_id.clone(),
            secret: app.client_secret,
        };
        let connection = self.grants.authenticate(&authentication).await?;
        let client_id = connection.standing.client_id;
        let unknown = Reason::ClientSecretWrong.into();
        let client = ClientProfile::find_unblocked(
            &mut *self.pool.acquire().await?,
            Some(client_id),
            unknown,
        )
        .await?;
        if !client.allows_grant(SignatureGrantType::PisAuth.as_str()) {
            return Err(Reason::TrustedSignInNotAllowed.into());
        }
        // The app's own type is checked too. Otherwise a trusted app's API key would let any other
        // app skip the consent page.
        let needed = if claim == SignedClaim::Patient {
            CONFIDANT_LOGIN
        } else {
            PATIENT_LOGIN
        };
        if client.type_must_cover(&Scopes::of(needed)).is_err() {
            let hint = format!("The client's type lacks {needed}");
            return Err(Reason::TrustedSignInNotAllowed.hint(hint));
        }

        let intent = Intent::new(client_id, Goal::Consent);
        let signature = self
            .logins
            .verify_signature(signed, claim, Some(client_id))
            .await?;
        let SignedLogin { progress, capacity } = self
            .logins
            .with_signature(&signature, SigningAs::Patient, intent, Ticket::for_api())
            .await?;
        let login = progress.into_pending()?;
        let acting = Acting {
            chosen: None,
            capacity,
        };

        // No redirect takes place, but every code must be issued for a registered redirect URI.
        let redirect_uri = connection
            .redirect_uris
            .into_iter()
            .next()
            .unwrap_or_default();
        let request = AuthorizationRequest {
            client_id: Some(app.client_id),
            redirect_uri: Some(redirect_uri.clone()),
            scope: Some(app.scope),
            state: None,
            code_challenge: None,
            code_challenge_method: None,
            nonce: None,
        };
        // The login is spent even if the approval is refused.
        let code = self.approve(&login, &acting, &request).await;
        login.spend(&mut *self.pool.acquire().await?).await?;

        let exchange = Exchange {
            code: code?,
            client: Flattened(authentication),
            redirect_uri,
            scope: None,
            code_verifier: None,
        };
        self.grants.exchange(exchange, IdToken::Unused).await
    }

    async fn approve(
        &self,
        login: &PendingLogin,
        acting: &Acting,
        request: &AuthorizationRequest,
    ) -> Result<Secret> {
        let destination = self
            .approvals
            .destination(&mut *self.pool.acquire().await?, request)
            .await?;
        let code = self
            .logins
            .issue_code(
                self.approvals,
                login,
                acting,
                &destination,
                request,
                Consenting::Now,
            )
            .await?;
        Ok(code.ok_or(Reason::ConsentRequired)?.value)
    }
}
