//! A sign-in link, which is an OAuth authorization request: what it asks for, and where the
//! response goes.

use std::sync::Arc;

use axum::http::Method;

use crate::base::error::{Error, Result};
use crate::base::input::{Both, Flattened, Input, Object, input};
use crate::base::secrets::Secret;
use crate::domain::approvals::{AuthorizationRequest, Destination};
use crate::domain::openid::{self, HintedUser, SignInConditions};
use crate::web::http::unknown_fields;
use crate::web::ui::authorization_response::{Answer, AuthorizationError, ResponseMode};
use crate::web::ui::visit::Visit;

pub const STANDARD_PATH: &str = "/oauth/authorize";
pub const CONFIDANTS_PATH: &str = "/confidant/sign-in";
pub const WARDS_SIGN_UP_PATH: &str = "/confidant/sign-up";
pub const SIGN_UP_PATHS: [&str; 2] = ["/sign-up", WARDS_SIGN_UP_PATH];

/// The query of a sign-in link.
pub type LinkQuery = Both<AuthorizationRequest, Options>;

pub struct SignInLink {
    pub request: AuthorizationRequest,
    pub options: Options,
    pub destination: Destination,
    issuer: Arc<str>,
    is_openid: bool,
    pub hinted_user: HintedUser,
    /// The error for the fields that could not be read. Those fields are treated as absent, and
    /// `check` reports the error.
    field_error: Option<Error>,
}

impl SignInLink {
    pub async fn open(visit: &mut Visit) -> Result<Self> {
        let is_sign_up = SIGN_UP_PATHS.contains(&visit.path.as_str());
        visit.read_signature_only_if(
            visit.method == Method::GET || (is_sign_up && visit.form.is_some()),
        );
        unknown_fields::record_unknown::<LinkQuery>(&visit.query);
        let (Both(request, mut options), mut field_error) = read_skipping_invalid(&visit.query)?;
        if visit.path != STANDARD_PATH {
            // eHealth's own links have no `response_type`.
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
                Err(error) if error.is_refusal() => field_error = field_error.or(Some(error)),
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
            field_error,
        })
    }

    pub fn conditions(&self) -> &SignInConditions {
        &self.options.conditions
    }

    pub fn skips_consent(&self) -> bool {
        self.destination.needs_no_consent() && !self.conditions().need_consent_page()
    }

    /// Everything that the user consents to, as one string to which the ticket is bound.
    pub fn terms(&self) -> String {
        let request = &self.request;
        let parts: [&str; 5] = [
            &self.destination.client.id.to_string(),
            self.destination.redirect_uri.as_str(),
            request.scope.as_ref().map_or("", |scope| scope.as_str()),
            request.state().unwrap_or_default(),
            request.code_challenge.as_deref().unwrap_or_default(),
        ];
        // Sign-ins in progress during an upgrade depend on this order, so add new parts last.
        parts
            .into_iter()
            .chain(self.nonce())
            .collect::<Vec<_>>()
            .join("\0")
    }

    fn nonce(&self) -> Option<&str> {
        if self.is_openid {
            self.request.nonce()
        } else {
            None
        }
    }

    /// The authorization response: `fields`, plus `state` and the issuer (RFC 9207).
    pub fn answer(&self, fields: &[(&str, Option<&str>)]) -> Answer {
        let common_fields = [
            ("state", self.request.state()),
            ("iss", Some(&*self.issuer)),
        ];
        let mode = self.options.response_mode.unwrap_or(ResponseMode::Query);
        Answer::new(
            mode,
            &self.destination.redirect_uri,
            &[fields, &common_fields].concat(),
        )
    }

    /// Finds the errors to send to the client's redirect URI, which `open` has already validated.
    pub fn check(&self) -> Result<(), AuthorizationError> {
        let invalid_request = |error| AuthorizationError("invalid_request", error);
        if let Some(error) = self.field_error.clone() {
            let is_about_scope = error
                .invalid_fields()
                .iter()
                .any(|invalid| invalid.field == "scope");
            return Err(if is_about_scope {
                AuthorizationError("invalid_scope", error)
            } else {
                invalid_request(error)
            });
        }
        self.options.check(self.is_openid)?;
        openid::check_nonce(self.nonce()).map_err(invalid_request)?;
        self.destination
            .challenge(&self.request)
            .map_err(invalid_request)?;
        Ok(())
    }
}

/// Reads the query without its invalid fields, and returns their error too, for the client. Fails
/// only if an invalid field is needed to deliver a response.
fn read_skipping_invalid(query: &Object) -> Result<(LinkQuery, Option<Error>)> {
    let error = match LinkQuery::read(query) {
        Ok(link) => return Ok((link, None)),
        Err(error) => error,
    };
    let mut valid_fields = query.clone();
    for invalid in error.invalid_fields() {
        if !["client_id", "redirect_uri", "response_mode"].contains(&invalid.field.as_str()) {
            valid_fields.remove(&invalid.field);
        }
    }
    Ok((LinkQuery::read(&valid_fields)?, Some(error)))
}

input! {
    pub struct Options {
        response_type: Option<String>,
        response_mode: Option<ResponseMode>,
        conditions: Flattened<SignInConditions>,
        /// A signature in base64, in place of the password.
        user_data: Option<Secret>,
        /// This field and the next two are read only to be refused, because each would hold further
        /// parameters.
        request: Option<Secret>,
        request_uri: Option<Secret>,
        registration: Option<Secret>,
        /// The language is read before the rest of the query, to translate the query's errors.
        #[expect(dead_code, reason = "listed for OpenAPI")]
        ui_locales: Option<String>,
    }
}

impl Options {
    fn check(&self, is_openid: bool) -> Result<(), AuthorizationError> {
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

        let unsupported = [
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
        ];
        for (is_sent, field, code) in unsupported {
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
