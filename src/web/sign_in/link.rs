//! A sign-in link: what it asks for, and where its answer goes.

use std::sync::Arc;

use axum::http::Method;
use serde_json::Value;

use crate::base::error::{Error, Result};
use crate::base::input::{Both, Flattened, Input, Object, input};
use crate::base::secrets::Secret;
use crate::domain::approvals::{AuthorizationRequest, Destination};
use crate::domain::openid::{self, HintedUser, SignInConditions};
use crate::web::http::unknown_fields;
use crate::web::ui::authorization_response::{Answer, AuthorizationError, ResponseMode};
use crate::web::ui::layout::USER_DATA;
use crate::web::ui::visit::Visit;

pub const STANDARD_PATH: &str = "/oauth/authorize";

/// The query of a sign-in link.
pub type LinkQuery = Both<AuthorizationRequest, Options>;

pub struct SignInLink {
    pub request: AuthorizationRequest,
    pub options: Options,
    pub destination: Destination,
    issuer: Arc<str>,
    is_openid: bool,
    pub hinted_user: HintedUser,
    /// About the fields that could not be read, which count as absent.
    unreadable: Option<Error>,
}

impl SignInLink {
    pub async fn open(visit: &mut Visit) -> Result<Self> {
        match visit.query.get_mut(USER_DATA) {
            // A `+` that was not escaped arrives as a space.
            Some(Value::String(base64)) if visit.method == Method::GET => {
                *base64 = base64.replace(' ', "+")
            }
            // It works once, so a HEAD must not spend it.
            _ => drop(visit.query.remove(USER_DATA)),
        }
        unknown_fields::record_unknown::<LinkQuery>(&visit.query);
        let (Both(request, mut options), mut unreadable) = read_what_can_be(&visit.query)?;
        if visit.path != STANDARD_PATH {
            // eHealth's own links have none.
            options.response_type.get_or_insert_with(|| "code".into());
        }
        let app = &visit.app;
        let destination = app
            .approvals
            .destination(&mut *app.pool.acquire().await?, &request)
            .await?;
        let is_openid = request
            .scope
            .as_ref()
            .is_some_and(|scope| app.openid.scopes.include_openid(scope));
        let mut hinted_user = HintedUser::default();
        if is_openid {
            match options
                .conditions
                .hinted_user(&app.openid, destination.client.id)
                .await
            {
                Ok(user) => hinted_user = user,
                Err(error) if error.is_refusal() => unreadable = unreadable.or(Some(error)),
                Err(error) => return Err(error),
            }
        }
        let issuer = app.public_url.clone();
        Ok(Self {
            request,
            options,
            destination,
            issuer,
            is_openid,
            hinted_user,
            unreadable,
        })
    }

    pub fn conditions(&self) -> &SignInConditions {
        &self.options.conditions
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
        // Sign-ins that are under way during an upgrade depend on this order, so a new part goes last.
        parts
            .into_iter()
            .chain(self.nonce())
            .collect::<Vec<_>>()
            .join("\0")
    }

    fn nonce(&self) -> Option<&str> {
        self.request.nonce().filter(|_| self.is_openid)
    }

    /// These fields, with `state` and the issuer (RFC 9207).
    pub fn answer(&self, fields: &[(&str, Option<&str>)]) -> Answer {
        let ours = [
            ("state", self.request.state()),
            ("iss", Some(&*self.issuer)),
        ];
        let mode = self.options.response_mode.unwrap_or(ResponseMode::Query);
        Answer::new(
            mode,
            &self.destination.redirect_uri,
            &[fields, &ours].concat(),
        )
    }

    /// Mistakes that are the client's to hear of, now that its redirect URI is known to be good.
    pub fn check(&self) -> Result<(), AuthorizationError> {
        let invalid_request = |error| AuthorizationError("invalid_request", error);
        if let Some(error) = self.unreadable.clone() {
            let is_scope = error
                .invalid_fields()
                .iter()
                .any(|invalid| invalid.field == "scope");
            return Err(if is_scope {
                AuthorizationError("invalid_scope", error)
            } else {
                invalid_request(error)
            });
        }
        self.options.check(self.is_openid)?;
        openid::check_nonce(self.nonce()).map_err(invalid_request)?;
        self.destination
            .challenge(&self.request)
            .map(drop)
            .map_err(invalid_request)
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

input! {
    pub struct Options {
        response_type: Option<String>,
        response_mode: Option<ResponseMode>,
        conditions: Flattened<SignInConditions>,
        /// A signature in base64, in place of the password.
        user_data: Option<Secret>,
        /// These three are read only to be refused: each would carry parameters of its own.
        request: Option<Secret>,
        request_uri: Option<Secret>,
        registration: Option<Secret>,
        #[expect(dead_code, reason = "listed for OpenAPI; the language is read first, to word this query's errors")]
        ui_locales: Option<String>,
    }
}

impl Options {
    pub fn check(&self, is_openid: bool) -> Result<(), AuthorizationError> {
        let refuse = |code, field, problem| {
            Err(AuthorizationError(
                code,
                Error::invalid(field, "inclusion", problem),
            ))
        };
        if self
            .response_type
            .as_ref()
            .is_some_and(|kind| kind != "code")
        {
            return refuse("unsupported_response_type", "response_type", "must be code");
        }
        for (is_sent, field, code) in [
            (self.request.is_some(), "request", "request_not_supported"),
            (
                self.request_uri.is_some(),
                "request_uri",
                "request_uri_not_supported",
            ),
            (
                self.registration.is_some() && is_openid,
                "registration",
                "registration_not_supported",
            ),
        ] {
            if is_sent {
                return refuse(code, field, "is not supported");
            }
        }
        if self.response_type.is_none() && is_openid {
            return refuse("invalid_request", "response_type", "must be sent, as code");
        }
        self.conditions
            .check_prompt()
            .map_err(|error| AuthorizationError("invalid_request", error))
    }
}
