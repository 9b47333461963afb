//! Sign-in and sign-up for a patient's app that eHealth trusts: login, approval and code exchange
//! happen in one request, with no consent page.

use super::consent::{Acting, Consenting};
use super::intent::{Goal, Intent};
use super::methods::signature::{SignatureGrantType, SignedLogin};
use super::methods::signature_nonce::{Signature, SignedClaim};
use super::pending::PendingLogin;
use super::service::Logins;
use super::ticket::Ticket;
use crate::base::db::Pool;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, PersonId};
use crate::base::input::{Flattened, Object, input};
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
pub const PATIENT_SIGN_UP: &str = "trusted_person:sign_up";
pub const CONFIDANT_SIGN_UP: &str = "trusted_confidant_person:sign_up";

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

/// An app that has proved who it is, and may use the route.
struct AdmittedApp {
    client_id: ClientId,
    authentication: ClientAuthentication,
    redirect_uri: String,
    scope: Scopes,
}

impl TrustedSignIn<'_> {
    pub async fn sign_in(
        &self,
        app: TrustedApp,
        signed: &Secret,
        claim: SignedClaim,
    ) -> Result<Token> {
        let needed = if claim == SignedClaim::Patient {
            CONFIDANT_LOGIN
        } else {
            PATIENT_LOGIN
        };
        let app = self
            .admit(app, needed, Reason::TrustedTypeNotAllowed)
            .await?;
        let signature = self
            .logins
            .verify_signature(signed, claim, app.client_id)
            .await?;
        if self.logins.settings.sign_up.checks_issuer_at_sign_in {
            self.ensure_issuer_is_allowed(&signature)?;
        }
        let intent = Intent::new(app.client_id, Goal::Consent);
        let login = self
            .logins
            .with_signature(&signature, SigningAs::Patient, intent, Ticket::for_api())
            .await?;
        self.approve_and_exchange(app, login).await
    }

    /// Returns the person as signed, their id, and the token.
    pub async fn sign_up(
        &self,
        app: TrustedApp,
        signed: &Secret,
        claim: SignedClaim,
        otp: Option<&Secret>,
    ) -> Result<(Object, PersonId, Token)> {
        let logins = self.logins;
        let needed = if claim == SignedClaim::Patient {
            CONFIDANT_SIGN_UP
        } else {
            PATIENT_SIGN_UP
        };
        let app = self.admit(app, needed, Reason::SignUpNotAllowed).await?;
        logins.ensure_may_sign_up().await?;
        let signature = logins
            .verify_signature(signed, claim, app.client_id)
            .await?;
        self.ensure_issuer_is_allowed(&signature)?;
        let sign_up = logins
            .read_sign_up(signature, app.client_id, Ticket::for_api())
            .await?;
        logins.validate_sign_up(&sign_up).await?;
        let intent = Intent::new(app.client_id, Goal::Consent);
        let (login, person_id) = logins.finish_sign_up(&sign_up, otp, intent).await?;
        Ok((
            sign_up.person,
            person_id,
            self.approve_and_exchange(app, login).await?,
        ))
    }

    async fn admit(
        &self,
        app: TrustedApp,
        needed: &str,
        if_type_lacks_it: Reason,
    ) -> Result<AdmittedApp> {
        let authentication = ClientAuthentication::Secret {
            client_id: app.client_id,
            secret: app.client_secret,
        };
        let client =
            ClientProfile::find(&mut *self.pool.acquire().await?, authentication.client_id())
                .await?;
        let client = client.ok_or(Reason::ClientUnknown)?;
        let connection = self.grants.authenticate(&authentication).await?;
        // The app's own type is checked too. Otherwise a trusted app's API key would let any other
        // app skip the consent page.
        if client.type_must_cover(&Scopes::of(needed)).is_err() {
            return Err(if_type_lacks_it.hint(format!("The client's type lacks {needed}")));
        }
        if !client.allows_grant(SignatureGrantType::PisAuth.as_str()) {
            return Err(Reason::TrustedSignInNotAllowed.into());
        }
        // A request that its scope is sure to fail must create no person and no user.
        if self.logins.patients.has_register() {
            client.type_must_cover(&self.approvals.api_scopes(&app.scope))?;
        }
        Ok(AdmittedApp {
            client_id: client.id,
            authentication,
            // No redirect takes place, but every code must be issued for a registered redirect URI.
            redirect_uri: connection
                .redirect_uris
                .into_iter()
                .next()
                .unwrap_or_default(),
            scope: app.scope,
        })
    }

    fn ensure_issuer_is_allowed(&self, signature: &Signature) -> Result<()> {
        let allowed = &self.logins.settings.sign_up.trusted_issuers;
        let issuer = signature.verified.signer.issuer_edrpou.as_ref();
        if !allowed.is_empty() && issuer.is_none_or(|code| !allowed.contains(code)) {
            return Err(Reason::IssuerNotAllowed.into());
        }
        Ok(())
    }

    async fn approve_and_exchange(&self, app: AdmittedApp, login: SignedLogin) -> Result<Token> {
        let AdmittedApp {
            authentication,
            redirect_uri,
            ..
        } = app;
        let acting = Acting {
            chosen: None,
            capacity: login.capacity,
        };
        let login = login.progress.into_pending()?;
        let request = AuthorizationRequest {
            client_id: Some(app.client_id.to_string()),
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
