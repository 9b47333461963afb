//! The three steps that the API and the sign-in pages both take: find the destination, review,
//! approve.

use serde_json::json;
use sqlx::PgConnection;

use super::consent::{AcceptedConsent, Consent};
use super::destination::{Destination, Registrations, is_registered, parse_redirect_uri};
use super::facts::ConsentFacts;
use super::request::AuthorizationRequest;
use super::settings::ApprovalSettings;
use super::{approval, codes};
use crate::base::clock::Clock;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ApprovalId;
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::connections::Consumer;
use crate::domain::openid::OpenidSession;
use crate::domain::people::confidants::{Confidants, Standing};
use crate::domain::people::patients::Capacity;
use crate::domain::roles;
use crate::domain::sessions::{self, Subject};
use crate::domain::store::audit::Event;
use crate::domain::store::batch::column;
use crate::domain::tokens::{Token, require_some_scope};

pub struct Approvals {
    confidants: Confidants,
    clock: Clock,
    pub(super) settings: ApprovalSettings,
}

/// What an approval would grant.
pub struct Review {
    pub scope: Scopes,
    /// True if `scope` is less than the client asked for.
    pub is_narrowed: bool,
    /// The names of the MIS that may broker the calls. Empty if the client calls for itself.
    pub brokers: Vec<String>,
}

impl Approvals {
    pub fn new(confidants: Confidants, clock: Clock, settings: ApprovalSettings) -> Self {
        Self {
            confidants,
            clock,
            settings,
        }
    }

    pub async fn destination(
        &self,
        db: &mut PgConnection,
        request: &AuthorizationRequest,
    ) -> Result<Destination> {
        Registrations::read(db, &[request])
            .await?
            .destination(request, self.settings.redirect_match)
    }

    /// Fails unless `redirect_uri` is registered on the client's connection with this consumer.
    pub fn check_redirect(
        &self,
        client: &ClientProfile,
        consumer: &Consumer,
        redirect_uri: &str,
    ) -> Result<()> {
        let uri = parse_redirect_uri(client, redirect_uri)?;
        if !is_registered(client, consumer, &uri, self.settings.redirect_match) {
            return Err(Reason::RedirectNotRegistered.into());
        }
        Ok(())
    }

    /// The subset of `scopes` that the user's roles, the client's type and the broker must allow.
    pub fn api_scopes(&self, scopes: &Scopes) -> Scopes {
        let identity = self.settings.identity_scopes;
        identity.api_scopes(&identity.without_ignored(scopes.clone()))
    }

    /// Runs every check on the scopes, in order, and changes nothing.
    pub async fn review(
        &self,
        db: &mut PgConnection,
        destination: &Destination,
        subject: Subject,
        capacity: &Capacity,
        request: &AuthorizationRequest,
    ) -> Result<Review> {
        let role_scopes = roles::scopes_at(db, subject.user_id, destination.client.id).await?;
        let standing = self.confidants.standing_of(db, subject).await?;
        self.check_scopes(
            destination,
            subject,
            capacity,
            request,
            &role_scopes,
            standing,
        )
    }

    fn check_scopes(
        &self,
        destination: &Destination,
        subject: Subject,
        capacity: &Capacity,
        request: &AuthorizationRequest,
        role_scopes: &Scopes,
        standing: Option<Standing>,
    ) -> Result<Review> {
        request_context::annotate(|log| log.user_id = Some(subject.user_id));
        let client = &destination.client;
        let asked = self.requested_scopes(request)?;
        let api_scopes = self.api_scopes(&asked);
        let brokers = destination.check_brokers(&api_scopes)?;
        roles::must_allow(role_scopes, &api_scopes)?;
        client.type_must_cover(&api_scopes)?;

        let scope = self.confidants.permitted_scopes(
            subject,
            standing,
            client.is_patient_app,
            asked.clone(),
        )?;
        let scope = require_some_scope(
            scope,
            "The relationship is not verified, and allows none of these scopes",
        )?;
        let scope = capacity.permitted_scopes(scope)?;
        Ok(Review {
            is_narrowed: scope.must_cover(&asked).is_err(),
            scope,
            brokers,
        })
    }

    fn requested_scopes(&self, request: &AuthorizationRequest) -> Result<Scopes> {
        let scopes = request.scopes()?;
        Ok(self.settings.identity_scopes.without_ignored(scopes))
    }

    /// Records the approval and issues a code, in the caller's transaction.
    pub async fn approve(&self, db: &mut PgConnection, consent: Consent<'_>) -> Result<Token> {
        sessions::lock_users(db, &consent.subject.user_ids(), &[]).await?;
        let outcomes = self.approve_all(db, &[consent]).await?;
        single_outcome(outcomes)?
    }

    /// Returns a code or a refusal for each consent, in order. The caller must hold the users'
    /// locks, and no user may appear in two consents.
    pub(super) async fn approve_all(
        &self,
        db: &mut PgConnection,
        consents: &[Consent<'_>],
    ) -> Result<Vec<Result<Token>>> {
        let verdicts = self.check_consents(db, consents).await?;
        let accepted: Vec<&AcceptedConsent> = verdicts
            .iter()
            .filter_map(|verdict| verdict.as_ref().ok())
            .collect();
        let mut codes = self.store_and_issue_codes(db, &accepted).await?.into_iter();
        Ok(verdicts
            .into_iter()
            .map(|verdict| verdict.and_then(|_| single_outcome(codes.next())))
            .collect())
    }

    /// The stored approval, if it covers the request and so spares the user the consent page.
    pub async fn find_reusable(
        &self,
        db: &mut PgConnection,
        destination: &Destination,
        subject: Subject,
        request: &AuthorizationRequest,
    ) -> Result<Option<ApprovalId>> {
        if destination.may_be_an_impostor() {
            return Ok(None);
        }
        let asked = self.requested_scopes(request)?;
        approval::find_covering(db, subject, destination.client.id, &asked).await
    }

    /// Issues a code if the stored approval covers the request. The user was not asked again, so
    /// the approval is left unchanged.
    pub async fn reuse_approval(
        &self,
        db: &mut PgConnection,
        consent: Consent<'_>,
    ) -> Result<Option<Token>> {
        let Consent {
            destination,
            subject,
            request,
            ..
        } = consent;
        sessions::lock_users(db, &subject.user_ids(), &[]).await?;
        let verdicts = self
            .check_consents(db, std::slice::from_ref(&consent))
            .await?;
        let verdict = single_outcome(verdicts)?;
        let accepted = verdict?;
        let Some(app_id) = self
            .find_reusable(db, destination, subject, request)
            .await?
        else {
            return Ok(None);
        };

        let details = json!({"user_id": subject.user_id, "scope": accepted.scope});
        Event::record_all(db, &[consent.event("approval.reused", app_id, details)]).await?;
        let approved = [(&accepted, app_id)];
        let mut codes = codes::issue(db, &approved, &self.settings, self.clock.now()).await?;
        Ok(codes.pop())
    }

    async fn check_consents<'a>(
        &self,
        db: &mut PgConnection,
        consents: &'a [Consent<'a>],
    ) -> Result<Vec<Result<AcceptedConsent<'a>>>> {
        let all_facts = ConsentFacts::read_all(db, &self.confidants, consents).await?;
        let check = |(consent, facts): (&'a Consent<'a>, ConsentFacts)| {
            request_context::within(consent.context.as_ref(), || {
                self.check_consent(consent, &facts)
            })
        };
        Ok(consents.iter().zip(all_facts).map(check).collect())
    }

    fn check_consent<'a>(
        &self,
        consent: &'a Consent<'a>,
        facts: &ConsentFacts,
    ) -> Result<AcceptedConsent<'a>> {
        let Consent {
            destination,
            subject,
            request,
            ..
        } = *consent;
        if !facts.is_login_alive {
            return Err(Reason::TokenInvalid.into());
        }
        let Review { scope, .. } = self.check_scopes(
            destination,
            subject,
            consent.capacity,
            request,
            &facts.role_scopes,
            facts.standing,
        )?;
        let is_admin = destination.client.is_admin;
        if is_admin {
            let proof = facts
                .authentication
                .map(|authentication| authentication.proof);
            self.settings.admin_mfa.check(proof)?;
        }
        let code_challenge = destination.challenge(request)?;
        let openid = if self.settings.identity_scopes.include_openid(&scope) {
            Some(OpenidSession::new(request.nonce(), facts.browser)?)
        } else {
            None
        };
        Ok(AcceptedConsent {
            consent,
            scope,
            code_challenge,
            authentication: facts
                .authentication
                .filter(|_| is_admin || openid.is_some()),
            openid,
        })
    }

    async fn store_and_issue_codes(
        &self,
        db: &mut PgConnection,
        all_accepted: &[&AcceptedConsent<'_>],
    ) -> Result<Vec<Token>> {
        if all_accepted.is_empty() {
            return Ok(Vec::new());
        }
        let rows = column(all_accepted, |accepted| {
            let consent = accepted.consent;
            (consent.subject, consent.client_id(), &accepted.scope)
        });
        let stored = approval::upsert_all(db, &rows).await?;

        let mut events = Vec::new();
        let mut approved = Vec::new();
        for (&accepted, (app_id, scope_before)) in all_accepted.iter().zip(stored) {
            let details = json!({
                "user_id": accepted.consent.subject.user_id,
                "before": {"scope": scope_before},
                "after": {"scope": accepted.scope},
            });
            events.push(accepted.consent.event("approval.granted", app_id, details));
            approved.push((accepted, app_id));
        }
        Event::record_all(db, &events).await?;
        codes::issue(db, &approved, &self.settings, self.clock.now()).await
    }
}

fn single_outcome<T>(outcomes: impl IntoIterator<Item = T>) -> Result<T> {
    outcomes
        .into_iter()
        .next()
        .ok_or_else(|| Error::internal("a consent has no outcome"))
}
