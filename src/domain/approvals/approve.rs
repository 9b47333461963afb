//! The three steps that the API and the sign-in pages both take: find the destination, review, approve.

use chrono::TimeDelta;
use serde_json::json;
use sqlx::PgConnection;
use uuid::Uuid;

use super::destination::{Destination, is_registered, read_redirect};
use super::record;
use super::request::AuthorizationRequest;
use crate::base::clock::Clock;
use crate::base::error::{Reason, Result};
use crate::base::origin;
use crate::base::redirect::RedirectMatch;
use crate::base::scope::Scopes;
use crate::base::secret::Secret;
use crate::domain::audit::{Actor, Event};
use crate::domain::clients::ClientProfile;
use crate::domain::confidants::Confidants;
use crate::domain::connections::Consumer;
use crate::domain::identity_scopes::IdentityScopes;
use crate::domain::sessions::{Session, Subject};
use crate::domain::tokens::{Token, TokenFacts, TokenName, some_scope};
use crate::domain::{openid, roles, sessions};

pub struct ApprovalSettings {
    /// For clients that have no mode of their own.
    pub redirect_match: RedirectMatch,
    pub code_lifetime: TimeDelta,
    /// From the exchange of a code to the expiry of the last token that can descend from it.
    pub session_lifetime: TimeDelta,
    pub identity_scopes: IdentityScopes,
}

pub struct Approvals {
    confidants: Confidants,
    clock: Clock,
    settings: ApprovalSettings,
}

/// What an approval would grant.
pub struct Review {
    pub scope: Scopes,
    /// It is less than was asked for.
    pub is_narrowed: bool,
    /// The names of the MIS that may carry the calls; none if the client calls for itself.
    pub carriers: Vec<String>,
}

impl Approvals {
    pub fn new(confidants: Confidants, clock: Clock, settings: ApprovalSettings) -> Self {
        Self { confidants, clock, settings }
    }

    pub async fn destination(
        &self,
        db: &mut PgConnection,
        request: &AuthorizationRequest,
    ) -> Result<Destination> {
        Destination::find(db, request, self.settings.redirect_match).await
    }

    /// Fails unless this one connection of the client would be sent a code at `redirect_uri`.
    pub fn check_redirect(
        &self,
        client: &ClientProfile,
        consumer: &Consumer,
        redirect_uri: &str,
    ) -> Result<()> {
        let uri = read_redirect(client, redirect_uri)?;
        Reason::RedirectNotRegistered.when(!is_registered(
            client,
            consumer,
            &uri,
            self.settings.redirect_match,
        ))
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
        origin::note(|known| known.user_id = Some(subject.user_id));
        let client = &destination.client;
        let asked = self.asked(request)?;
        let for_apis = self.for_apis(&asked);
        let carriers = destination.carriers(&for_apis)?;
        roles::must_cover(db, subject.user_id, client.id, &for_apis).await?;
        client.type_must_cover(&for_apis)?;
        let scope = self.confidants.permitted(db, subject, client.allows_confidants, asked.clone()).await?;
        let scope = some_scope(scope, "The relationship is not verified, and allows none of these scopes")?;
        Ok(Review { is_narrowed: scope.must_cover(&asked).is_err(), scope, carriers })
    }

    fn asked(&self, request: &AuthorizationRequest) -> Result<Scopes> {
        Ok(self.settings.identity_scopes.without_ignored(request.scopes()?))
    }

    /// Records the approval and issues a code, in the caller's transaction. `login_session_id` is the session in
    /// which the user proved who they are.
    pub async fn approve(
        &self,
        db: &mut PgConnection,
        destination: &Destination,
        login_session_id: Uuid,
        subject: Subject,
        request: &AuthorizationRequest,
    ) -> Result<Token> {
        let scope = self.review_locked(db, destination, login_session_id, subject, request).await?;
        let client_id = destination.client.id;
        let (app_id, scope_before) = record::upsert(db, subject, client_id, &scope).await?;
        let details =
            json!({"user_id": subject.user_id, "before": {"scope": scope_before}, "after": {"scope": scope}});
        let event = Event::new("approval.granted", app_id).at_client(client_id).with(details);
        event.record(db, Actor(Some(subject.acting_user_id()))).await?;
        self.issue_code(
            db,
            destination,
            destination.session(subject, app_id),
            login_session_id,
            scope,
            request,
        )
        .await
    }

    /// Issues a code if the stored approval covers the request. No one was asked, so the approval stays as it is.
    pub async fn approve_as_before(
        &self,
        db: &mut PgConnection,
        destination: &Destination,
        login_session_id: Uuid,
        subject: Subject,
        request: &AuthorizationRequest,
    ) -> Result<Option<Token>> {
        let scope = self.review_locked(db, destination, login_session_id, subject, request).await?;
        let client_id = destination.client.id;
        if destination.may_be_an_impostor() {
            return Ok(None);
        }
        let Some(app_id) = record::covering(db, subject, client_id, &self.asked(request)?).await? else {
            return Ok(None);
        };
        let details = json!({"user_id": subject.user_id, "scope": scope});
        let event = Event::new("approval.reused", app_id).at_client(client_id).with(details);
        event.record(db, Actor(Some(subject.acting_user_id()))).await?;
        self.issue_code(
            db,
            destination,
            destination.session(subject, app_id),
            login_session_id,
            scope,
            request,
        )
        .await
        .map(Some)
    }

    async fn review_locked(
        &self,
        db: &mut PgConnection,
        destination: &Destination,
        login_session_id: Uuid,
        subject: Subject,
        request: &AuthorizationRequest,
    ) -> Result<Scopes> {
        sessions::lock_users(db, &[subject.user_id, subject.acting_user_id()], &[]).await?;
        sessions::ensure_alive(db, login_session_id).await?;
        Ok(self.review(db, destination, subject, request).await?.scope)
    }

    async fn issue_code(
        &self,
        db: &mut PgConnection,
        destination: &Destination,
        session: Session,
        login_session_id: Uuid,
        scope: Scopes,
        request: &AuthorizationRequest,
    ) -> Result<Token> {
        let value = Secret::generate();
        let expires_at = self.clock.now() + self.settings.code_lifetime;
        let code = TokenFacts::new(value.digest(), TokenName::Code, scope, expires_at);
        session
            .open(db, destination.challenge(request)?, code.expires_at + self.settings.session_lifetime)
            .await?;
        sessions::note_origin(db, session.id, self.clock.now()).await?;
        if self.settings.identity_scopes.are_in(&code.scope) {
            openid::open_session(db, session.id, login_session_id, request.nonce()).await?;
        }
        code.store(db, &session, value.digest()).await?;
        Ok(Token::new(&code, &session, value))
    }
}
