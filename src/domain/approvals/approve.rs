//! The three steps that the API and the sign-in pages both take: find the destination, review, approve.

use serde_json::json;
use sqlx::PgConnection;

use super::consent::{Accepted, Consent};
use super::destination::{Destination, Registrations, is_registered, read_redirect};
use super::request::AuthorizationRequest;
use super::settings::ApprovalSettings;
use super::{approval, codes};
use crate::base::clock::Clock;
use crate::base::error::{Error, Reason, Result};
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::connections::Consumer;
use crate::domain::openid::OpenidSession;
use crate::domain::people::confidants::Confidants;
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
    /// It is less than was asked for.
    pub is_narrowed: bool,
    /// The names of the MIS that may carry the calls; none if the client calls for itself.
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

    /// Fails unless this one connection of the client would be sent a code at `redirect_uri`.
    pub fn check_redirect(
        &self,
        client: &ClientProfile,
        consumer: &Consumer,
        redirect_uri: &str,
    ) -> Result<()> {
        let uri = read_redirect(client, redirect_uri)?;
        if !is_registered(client, consumer, &uri, self.settings.redirect_match) {
            return Err(Reason::RedirectNotRegistered.into());
        }
        Ok(())
    }

    /// Those of `scopes` that the roles, the type and the broker must allow.
    pub fn for_apis(&self, scopes: &Scopes) -> Scopes {
        let identity = self.settings.identity_scopes;
        identity.for_apis(&identity.without_ignored(scopes.clone()))
    }

    /// Runs every check on the scopes, in order, and changes nothing.
    pub async fn review(
        &self,
        db: &mut PgConnection,
        destination: &Destination,
        subject: Subject,
        request: &AuthorizationRequest,
    ) -> Result<Review> {
        let role_scopes = roles::scopes_at(db, subject.user_id, destination.client.id).await?;
        self.review_by_roles(db, destination, subject, request, &role_scopes)
            .await
    }

    async fn review_by_roles(
        &self,
        db: &mut PgConnection,
        destination: &Destination,
        subject: Subject,
        request: &AuthorizationRequest,
        role_scopes: &Scopes,
    ) -> Result<Review> {
        request_context::annotate(|log| log.user_id = Some(subject.user_id));
        let client = &destination.client;
        let asked = self.asked(request)?;
        let for_apis = self.for_apis(&asked);
        let brokers = destination.brokers(&for_apis)?;
        roles::must_allow(role_scopes, &for_apis)?;
        client.type_must_cover(&for_apis)?;
        let scope = self
            .confidants
            .permitted(db, subject, client.allows_confidants, asked.clone())
            .await?;
        let scope = require_some_scope(
            scope,
            "The relationship is not verified, and allows none of these scopes",
        )?;
        Ok(Review {
            is_narrowed: scope.must_cover(&asked).is_err(),
            scope,
            brokers,
        })
    }

    fn asked(&self, request: &AuthorizationRequest) -> Result<Scopes> {
        Ok(self
            .settings
            .identity_scopes
            .without_ignored(request.scopes()?))
    }

    /// Records the approval and issues a code, in the caller's transaction.
    pub async fn approve(&self, db: &mut PgConnection, consent: Consent<'_>) -> Result<Token> {
        sessions::lock_users(db, &consent.subject.user_ids(), &[]).await?;
        only(self.approve_all(db, &[consent]).await?)?
    }

    /// Gives each consent its code or its refusal, in order. The caller holds the users' locks, and no user is in two.
    pub(super) async fn approve_all(
        &self,
        db: &mut PgConnection,
        consents: &[Consent<'_>],
    ) -> Result<Vec<Result<Token>>> {
        let verdicts = self.judge_all(db, consents).await?;
        let accepted: Vec<&Accepted> = verdicts.iter().flatten().collect();
        let mut codes = self.grant(db, &accepted).await?.into_iter();
        Ok(verdicts
            .into_iter()
            .map(|verdict| verdict.and_then(|_| only(codes.next())))
            .collect())
    }

    /// Issues a code if the stored approval covers the request. No one was asked, so the approval stays as it is.
    pub async fn approve_as_before(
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
        let accepted = only(self.judge_all(db, std::slice::from_ref(&consent)).await?)??;
        if destination.may_be_an_impostor() {
            return Ok(None);
        }
        let Some(app_id) =
            approval::covering(db, subject, consent.client_id(), &self.asked(request)?).await?
        else {
            return Ok(None);
        };
        let details = json!({"user_id": subject.user_id, "scope": accepted.scope});
        Event::record_all(db, &[consent.event("approval.reused", app_id, details)]).await?;
        Ok(
            codes::issue(db, &[(&accepted, app_id)], &self.settings, self.clock.now())
                .await?
                .pop(),
        )
    }

    async fn judge_all<'a>(
        &self,
        db: &mut PgConnection,
        consents: &'a [Consent<'a>],
    ) -> Result<Vec<Result<Accepted<'a>>>> {
        let alive =
            sessions::alive_among(db, &column(consents, |one| one.login_session_id)).await?;
        let holders = column(consents, |one| (one.subject.user_id, one.client_id()));
        let mut verdicts = Vec::with_capacity(consents.len());
        for (consent, role_scopes) in consents
            .iter()
            .zip(roles::scopes_of_each(db, &holders).await?)
        {
            let verdict = async {
                if !alive.contains(&consent.login_session_id) {
                    return Err(Reason::TokenInvalid.into());
                }
                self.judge(db, consent, &role_scopes).await
            };
            verdicts.push(request_context::within(consent.context.as_ref(), verdict).await);
        }
        Ok(verdicts)
    }

    async fn judge<'a>(
        &self,
        db: &mut PgConnection,
        consent: &'a Consent<'a>,
        role_scopes: &Scopes,
    ) -> Result<Accepted<'a>> {
        let Consent {
            destination,
            login_session_id,
            subject,
            request,
            ..
        } = *consent;
        let Review { scope, .. } = self
            .review_by_roles(db, destination, subject, request, role_scopes)
            .await?;
        let code_challenge = destination.challenge(request)?;
        let mut openid = None;
        if self.settings.identity_scopes.are_in(&scope) {
            openid = Some(OpenidSession::prepare(db, login_session_id, request.nonce()).await?);
        }
        Ok(Accepted {
            consent,
            scope,
            code_challenge,
            openid,
        })
    }

    async fn grant(&self, db: &mut PgConnection, accepted: &[&Accepted<'_>]) -> Result<Vec<Token>> {
        if accepted.is_empty() {
            return Ok(Vec::new());
        }
        let rows = column(accepted, |one| {
            (one.consent.subject, one.consent.client_id(), &one.scope)
        });
        let (mut events, mut approved) = (Vec::new(), Vec::new());
        for (&one, (app_id, scope_before)) in
            accepted.iter().zip(approval::upsert_all(db, &rows).await?)
        {
            let details = json!({
                "user_id": one.consent.subject.user_id,
                "before": {"scope": scope_before},
                "after": {"scope": one.scope},
            });
            events.push(one.consent.event("approval.granted", app_id, details));
            approved.push((one, app_id));
        }
        Event::record_all(db, &events).await?;
        codes::issue(db, &approved, &self.settings, self.clock.now()).await
    }
}

fn only<T>(outcomes: impl IntoIterator<Item = T>) -> Result<T> {
    outcomes
        .into_iter()
        .next()
        .ok_or_else(|| Error::internal("a consent has no outcome"))
}
