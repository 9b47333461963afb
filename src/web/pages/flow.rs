//! One request for a page: what it asks for, and that it comes from the browser that began the sign-in.

use axum::extract::Request;
use axum::http::header::LOCATION;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::Value;

use super::browser::Browser;
use super::page::{Frame, USER_DATA, protect};
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Both, Field, Input, Object, input};
use crate::base::secret::{Digest, Secret};
use crate::domain::approvals::{AuthorizationRequest, Destination};
use crate::domain::login::{Claim, Ticket};
use crate::web::app::App;
use crate::web::http::decode::{form_object, read_bytes};
use crate::web::http::{headers, unread};
use crate::web::oauth::RESPONSE_MODE;

input! {
    pub struct Extras {
        response_type: Option<String>,
        response_mode: Option<String>,
        prompt: Option<String>,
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

pub const CONFIDANTS_PATH: &str = "/confidant/sign-in";

/// The query of a sign-in link.
pub type Link = Both<AuthorizationRequest, Extras>;

pub struct Flow {
    pub app: App,
    pub frame: Frame,
    pub request: AuthorizationRequest,
    pub extras: Extras,
    pub destination: Destination,
    /// What `user_data` must hold, by the page's path.
    pub claim: Claim,
    pub browser: Browser,
}

impl Flow {
    /// Returns the posted form too, if there is one.
    pub async fn open(app: App, frame: Frame, http: Request) -> Result<(Self, Option<Object>)> {
        let (http, body) = http.into_parts();
        let mut query = form_object(http.uri.query().unwrap_or_default().as_bytes())?;
        match query.get_mut(USER_DATA) {
            // A `+` that was not escaped arrives as a space.
            Some(Value::String(base64)) if http.method == Method::GET => *base64 = base64.replace(' ', "+"),
            // It works once, so a HEAD must not spend it.
            _ => drop(query.remove(USER_DATA)),
        }
        unread::note_unknown::<Link>(&query);
        let Both(request, extras) = Link::read(&query)?;
        // An error could not be sent back in a mode that the client reads, so this one gets a page.
        if extras.response_mode.as_ref().is_some_and(|mode| !mode.eq_ignore_ascii_case(RESPONSE_MODE)) {
            return Err(Error::invalid(
                "response_mode",
                "inclusion",
                format!("response_mode must be {RESPONSE_MODE}"),
            ));
        }
        let browser = Browser::of(&app, &http.headers);
        let is_foreign = headers::single(&http.headers, "sec-fetch-site")
            .is_some_and(|site| site != "same-origin" && site != "none");
        let form = match http.method {
            Method::POST => Some(form_object(&read_bytes(&http.headers, body).await?)?),
            _ => None,
        };
        let destination = app.approvals.destination(&mut *app.pool.acquire().await?, &request).await?;
        let flow = Self {
            browser,
            app,
            frame,
            request,
            extras,
            destination,
            claim: if http.uri.path() == CONFIDANTS_PATH { Claim::Patient } else { Claim::OwnNonce },
        };
        if let Some(form) = &form {
            let is_own = Secret::read(form, "csrf").is_ok_and(|given| given.is(&flow.browser.csrf_token()));
            Reason::ForeignForm.when(is_foreign || !is_own)?;
        }
        Ok((flow, form))
    }

    /// Good only in this browser and for this very request, so consent is given to what was shown.
    pub fn ticket(&self, value: Secret) -> Ticket {
        let request = &self.request;
        let parts = [
            self.browser.session.expose(),
            &self.destination.client.id.to_string(),
            self.destination.redirect_uri.as_str(),
            request.scope.as_ref().map_or("", |scope| scope.as_str()),
            request.state().unwrap_or_default(),
            request.code_challenge.as_deref().unwrap_or_default(),
        ];
        Ticket::bound(value, Secret::new(Digest::of_parts(&parts).base64url()), self.browser.device())
    }

    /// The redirect URI with an answer, `state`, and the issuer (RFC 9207).
    pub fn answer_url(&self, answer: &[(&str, Option<&str>)]) -> String {
        let ours = [("state", self.request.state()), ("iss", Some(&*self.app.public_url))];
        self.destination.redirect_uri.with_params(&[answer, &ours].concat())
    }

    /// 303, so that the browser does not post the password again to the client (RFC 9700, section 4.12).
    pub fn redirect(&self, answer: &[(&str, Option<&str>)]) -> Response {
        protect((StatusCode::SEE_OTHER, [(LOCATION, self.answer_url(answer))]).into_response(), "'none'")
    }
}
