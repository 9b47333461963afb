//! Approval: a user consents to a client's scopes, and the client gets a code.
//!
//! The API and the sign-in pages take the same three steps: find the [`Destination`], review, approve.

pub mod record;

use serde_json::json;
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Verbatim, input};
use crate::base::redirect::RedirectUri;
use crate::base::scope::Scopes;
use crate::base::secret::Secret;
use crate::domain::audit::{Actor, Event};
use crate::domain::clients::Profile;
use crate::domain::connections::Entrance;
use crate::domain::sessions::{Session, Subject};
use crate::domain::tokens::{Token, TokenFacts, TokenName, some_scope};
use crate::domain::{connections, pkce, roles, sessions};
use crate::web::app::App;

input! {
    /// The fields that are needed are optional here too: each is refused in its turn among the checks.
    pub struct Request in "app" {
        client_id: Option<String>,
        redirect_uri: Option<String>,
        scope: Option<Scopes>,
        state: Option<Verbatim>,
        code_challenge: Option<String>,
        code_challenge_method: Option<String>,
    }
}

impl Request {
    pub fn state(&self) -> Option<&str> {
        self.state.as_ref().map(|state| state.0.as_str())
    }

    pub fn challenge(&self) -> Result<Option<&str>> {
        pkce::challenge(self.code_challenge.as_deref(), self.code_challenge_method.as_deref())
    }

    pub fn scopes(&self) -> Result<Scopes> {
        some_scope(self.scope.clone().unwrap_or_default(), "Name at least one scope")
    }
}

/// A client, and a redirect URI that is registered for it. Only here may a browser be sent.
pub struct Destination {
    pub client: Profile,
    pub redirect_uri: RedirectUri,
    /// The connections that the URI matches; at least one.
    entrances: Vec<Entrance>,
}

/// What an approval would grant.
pub struct Review {
    pub scope: Scopes,
    /// The names of the MIS that may carry the calls; none if the client calls for itself.
    pub carriers: Vec<String>,
}

impl Destination {
    pub async fn find(db: &mut PgConnection, app: &App, request: &Request) -> Result<Self> {
        let Some(client_id) = &request.client_id else {
            return Err(Error::blank(
                ["client_id"].into_iter().chain(request.redirect_uri.is_none().then_some("redirect_uri")),
            ));
        };
        let client = Profile::of_unblocked(db, client_id.parse().ok(), Reason::ClientUnknown.into()).await?;
        let redirect_uri = request.redirect_uri.as_ref().ok_or_else(|| Error::blank(["redirect_uri"]))?;
        let redirect_uri: RedirectUri = redirect_uri
            .parse()
            .map_err(|problem| Reason::RedirectNotRegistered.hint(format!("redirect_uri {problem}")))?;
        let mode = client.redirect_match.unwrap_or(app.config.redirect_match);
        let mut entrances = connections::entrances(db, client.id).await?;
        entrances.retain(|entrance| redirect_uri.matches_any(&entrance.redirect_uris, mode));
        Reason::RedirectNotRegistered.when(entrances.is_empty())?;
        Ok(Self { client, redirect_uri, entrances })
    }

    /// Runs every check on the scopes, in order, and changes nothing.
    pub async fn review(
        &self,
        db: &mut PgConnection,
        app: &App,
        subject: Subject,
        request: &Request,
    ) -> Result<Review> {
        let asked = request.scopes()?;
        let carriers = self.carriers(&asked)?;
        roles::must_cover(db, subject.user_id, self.client.id, &asked).await?;
        self.client.type_must_cover(&asked)?;
        let scope = app.confidants.permitted(db, subject, self.client.allows_confidants, asked).await?;
        let scope = some_scope(scope, "The relationship is not verified, and allows none of these scopes")?;
        Ok(Review { scope, carriers })
    }

    /// One consumer that may carry the scopes is enough. If none may, the first one's refusal is the answer.
    fn carriers(&self, scopes: &Scopes) -> Result<Vec<String>> {
        let (mut carriers, mut refusals) = (Vec::new(), Vec::new());
        for entrance in
            self.entrances.iter().filter(|one| self.client.over_broker && one.consumer.id != self.client.id)
        {
            match entrance.consumer.may_carry(scopes) {
                Ok(()) => carriers.push(entrance.consumer_name.clone()),
                Err(refusal) => refusals.push(refusal),
            }
        }
        if refusals.len() == self.entrances.len() { Err(refusals.swap_remove(0)) } else { Ok(carriers) }
    }

    /// Records the approval and issues a code, in the caller's transaction. `signed_in` is the session that
    /// vouches for the user.
    pub async fn approve(
        &self,
        db: &mut PgConnection,
        app: &App,
        signed_in: Uuid,
        subject: Subject,
        request: &Request,
    ) -> Result<Token> {
        sessions::lock_users(db, &[subject.user_id, subject.acting_user_id()], &[]).await?;
        sessions::ensure_alive(db, signed_in).await?;
        let Review { scope, .. } = self.review(db, app, subject, request).await?;
        let challenge = request.challenge()?;

        let (app_id, scope_before) = record::upsert(db, subject, self.client.id, &scope).await?;
        let details =
            json!({"user_id": subject.user_id, "before": {"scope": scope_before}, "after": {"scope": scope}});
        let event = Event::new("approval.granted", app_id).at_client(self.client.id).with(details);
        event.record(db, Actor(Some(subject.acting_user_id()))).await?;

        let redirect_uri = Some(self.redirect_uri.as_str().into());
        let session = Session { app_id: Some(app_id), redirect_uri, ..Session::new(subject, self.client.id) };
        let value = Secret::generate();
        let code =
            TokenFacts::new(value.digest(), TokenName::Code, scope, app.now() + app.config.code_lifetime);
        let last_expiry = code.expires_at + app.config.refresh_lifetime + app.config.access_lifetime;
        session.open(db, challenge, last_expiry).await?;
        code.store(db, &session, value.digest()).await?;
        Ok(Token::new(&code, &session, value))
    }
}
