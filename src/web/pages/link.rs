//! A sign-in link: what it asks for, and where its answer goes.

use std::sync::Arc;

use axum::http::Method;
use serde_json::Value;
use sqlx::PgConnection;

use super::page::USER_DATA;
use super::visit::Visit;
use crate::base::clock::DateTime;
use crate::base::error::{Error, Result};
use crate::base::input::{Both, Input, Object, TypedEmail, input};
use crate::base::secret::Secret;
use crate::domain::approvals::{AuthorizationRequest, Destination};
use crate::domain::sessions::{Authentication, BrowserSession};
use crate::domain::users::Account;
use crate::web::http::unread;
use crate::web::oauth::RESPONSE_MODE;

input! {
    pub struct Extras {
        response_type: Option<String>,
        response_mode: Option<String>,
        prompt: Option<String>,
        /// How many seconds ago, at most, the user must have proved who they are.
        max_age: Option<String>,
        /// Read only to be refused: each would carry parameters of its own (RFC 9101).
        request: Option<Secret>,
        request_uri: Option<Secret>,
        email: Option<String>,
        /// A signature in base64, in place of the password.
        user_data: Option<Secret>,
        #[expect(dead_code, reason = "listed for OpenAPI; the language is read first, to word this query's errors")]
        ui_locales: Option<String>,
    }
}

/// The query of a sign-in link.
pub type LinkQuery = Both<AuthorizationRequest, Extras>;

pub struct SignInLink {
    pub request: AuthorizationRequest,
    pub extras: Extras,
    pub destination: Destination,
    issuer: Arc<str>,
    is_openid: bool,
    /// About the fields that could not be read, which count as absent.
    unreadable: Option<Error>,
}

impl SignInLink {
    pub async fn open(visit: &mut Visit) -> Result<Self> {
        match visit.query.get_mut(USER_DATA) {
            // A `+` that was not escaped arrives as a space.
            Some(Value::String(base64)) if visit.method == Method::GET => *base64 = base64.replace(' ', "+"),
            // It works once, so a HEAD must not spend it.
            _ => drop(visit.query.remove(USER_DATA)),
        }
        unread::note_unknown::<LinkQuery>(&visit.query);
        let (Both(request, extras), unreadable) = read_what_can_be(&visit.query)?;
        // An error could not be sent back in a mode that the client reads, so this one gets a page.
        if extras.response_mode.as_ref().is_some_and(|mode| !mode.eq_ignore_ascii_case(RESPONSE_MODE)) {
            return Err(Error::invalid(
                "response_mode",
                "inclusion",
                format!("response_mode must be {RESPONSE_MODE}"),
            ));
        }
        let app = &visit.app;
        let destination = app.approvals.destination(&mut *app.pool.acquire().await?, &request).await?;
        let is_openid = request.scope.as_ref().is_some_and(|scope| app.openid.scopes.are_in(scope));
        Ok(Self { request, extras, destination, issuer: app.public_url.clone(), is_openid, unreadable })
    }

    fn prompts(&self, prompt: &str) -> bool {
        self.extras.prompt.iter().flat_map(|prompts| prompts.split_whitespace()).any(|given| given == prompt)
    }

    /// False if the link names someone else, or wants a newer proof. A `max_age` that is no number counts as 0.
    pub async fn accepts(
        &self,
        db: &mut PgConnection,
        browser: &BrowserSession,
        now: DateTime,
    ) -> Result<bool> {
        if self.prompts("login") {
            return Ok(false);
        }
        if let Some(most) = &self.extras.max_age {
            let proof = Authentication::of_session(db, browser.id).await?;
            if proof.is_none_or(|proof| (now - proof.at).num_seconds().max(0) >= most.parse().unwrap_or(0)) {
                return Ok(false);
            }
        }
        let Some(email) = &self.extras.email else { return Ok(true) };
        let named = Account::by_email(db, &TypedEmail::new(email)).await?;
        Ok(named.is_some_and(|account| account.id == browser.user_id))
    }

    /// The consent page also says who is signed in, and lets them choose to be someone else.
    pub fn insists_on_consent(&self) -> bool {
        self.prompts("consent") || self.prompts("select_account")
    }

    /// All that a consent is given to.
    pub fn terms(&self) -> String {
        let request = &self.request;
        let parts: [&str; 5] = [
            &self.destination.client.id.to_string(),
            self.destination.redirect_uri.as_str(),
            request.scope.as_ref().map_or("", |scope| scope.as_str()),
            request.state().unwrap_or_default(),
            request.code_challenge.as_deref().unwrap_or_default(),
        ];
        // What the first release had no word for comes last, so that its sign-ins go on after an upgrade.
        parts.into_iter().chain(request.nonce().filter(|_| self.is_openid)).collect::<Vec<_>>().join("\0")
    }

    /// The redirect URI with an answer, `state`, and the issuer (RFC 9207).
    pub fn answer_url(&self, answer: &[(&str, Option<&str>)]) -> String {
        let ours = [("state", self.request.state()), ("iss", Some(&*self.issuer))];
        self.destination.redirect_uri.with_params(&[answer, &ours].concat())
    }

    /// Mistakes that are the client's to hear of, now that its redirect URI is known to be good.
    pub fn check(&self) -> Result<(), (&'static str, Error)> {
        if let Some(error) = &self.unreadable {
            let is_scope = error.invalid_fields().iter().any(|invalid| invalid.field == "scope");
            return Err((if is_scope { "invalid_scope" } else { "invalid_request" }, error.clone()));
        }
        let asked = &self.extras;
        let refuse = |code, field, problem| Err((code, Error::invalid(field, "inclusion", problem)));
        if asked.response_type.as_ref().is_some_and(|kind| kind != "code") {
            return refuse("unsupported_response_type", "response_type", "must be code");
        }
        if asked.request.is_some() {
            return refuse("request_not_supported", "request", "is not supported");
        }
        if asked.request_uri.is_some() {
            return refuse("request_uri_not_supported", "request_uri", "is not supported");
        }
        if self.prompts("none") {
            return refuse("login_required", "prompt", "cannot be none: any sign-in may show a page");
        }
        self.request.challenge().map(drop).map_err(|error| ("invalid_request", error))
    }
}

/// Fails only if the mistake is in where the answer goes. Of any other, the client can be told.
fn read_what_can_be(query: &Object) -> Result<(LinkQuery, Option<Error>)> {
    let error = match LinkQuery::read(query) {
        Ok(whole) => return Ok((whole, None)),
        Err(error) => error,
    };
    let mut rest = query.clone();
    for invalid in error.invalid_fields() {
        if !["client_id", "redirect_uri", "response_mode"].contains(&invalid.field.as_str()) {
            rest.remove(&invalid.field);
        }
    }
    Ok((LinkQuery::read(&rest)?, Some(error)))
}
