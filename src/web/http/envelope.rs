//! eHealth's reply format: `meta` beside either `data` or `error`.

use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, RETRY_AFTER};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::{challenge, request};
use crate::base::error::{Error, Invalid, Reason};
use crate::domain::store::listing::{Page, Paging};

pub struct One<T, const STATUS: u16 = 200>(pub T);

pub type Created<T> = One<T, 201>;

/// One object, and in `urgent` what the caller needs for its next step.
pub struct WithUrgent<T, U, const STATUS: u16 = 200> {
    pub data: T,
    pub urgent: U,
}

/// Like `WithUrgent`, for a route where only some requests have a next step.
pub struct MaybeUrgent<T, U, const STATUS: u16> {
    pub data: T,
    pub urgent: Option<U>,
}

/// 201 if the object is new, else 200.
pub struct Upserted<T> {
    pub data: T,
    pub is_new: bool,
}

pub struct NoContent;

#[derive(Serialize, ToSchema)]
pub struct Empty {}

#[derive(Serialize, ToSchema)]
pub struct Meta {
    code: u16,
    url: String,
    r#type: &'static str,
    request_id: String,
    /// The fields that were sent and had no effect, if there were any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    ignored: Vec<String>,
}

impl Meta {
    fn new(code: u16, r#type: &'static str) -> Self {
        let (url, request_id) =
            request::with(|current| (current.url(), current.context.request_id.to_string()))
                .unwrap_or_default();
        Self {
            code,
            url,
            r#type,
            request_id,
            ignored: request::ignored(),
        }
    }
}

#[derive(Serialize)]
struct Success<T, U> {
    meta: Meta,
    data: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    urgent: Option<U>,
    #[serde(skip_serializing_if = "Option::is_none")]
    paging: Option<Paging>,
}

#[derive(Serialize, ToSchema)]
pub struct Refusal {
    meta: Meta,
    error: Problem,
}

#[derive(Serialize, ToSchema)]
struct Problem {
    r#type: &'static str,
    message: String,
    /// Stable, and finer than `type`.
    reason: &'static str,
    hint: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<InvalidEntry>>)]
    invalid: Option<Value>,
}

#[derive(Serialize, ToSchema)]
struct InvalidEntry {
    entry_type: &'static str,
    entry: String,
    rules: Vec<BrokenRule>,
}

#[derive(Serialize, ToSchema)]
struct BrokenRule {
    rule: &'static str,
    description: String,
    params: Vec<String>,
}

impl From<&Invalid> for InvalidEntry {
    fn from(invalid: &Invalid) -> Self {
        let rule = BrokenRule {
            rule: invalid.rule,
            description: invalid.description.clone(),
            params: vec![],
        };
        Self {
            entry_type: "json_data_property",
            entry: format!("$.{}", invalid.field),
            rules: vec![rule],
        }
    }
}

impl From<&Error> for Refusal {
    fn from(error: &Error) -> Self {
        let invalid: Vec<_> = error
            .invalid_fields()
            .iter()
            .map(InvalidEntry::from)
            .collect();
        let problem = Problem {
            r#type: error.kind(),
            message: error.message().to_owned(),
            reason: error.reason.code(),
            hint: error.hint().to_owned(),
            invalid: if invalid.is_empty() {
                error.relayed_fields().cloned()
            } else {
                serde_json::to_value(invalid).ok()
            },
        };
        Self {
            meta: Meta::new(error.status().as_u16(), "object"),
            error: problem,
        }
    }
}

/// A JSON reply that is never cached: many replies hold a secret, and the rest must not go stale.
pub fn json(status: u16, body: &impl Serialize) -> Response {
    let headers = [
        (CONTENT_TYPE, HeaderValue::from_static("application/json")),
        (CACHE_CONTROL, HeaderValue::from_static("no-store")),
    ];
    match (StatusCode::from_u16(status), serde_json::to_vec(body)) {
        (Ok(status), Ok(body)) => (status, headers, body).into_response(),
        _ => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}

/// Records the error for the logs, and adds `Retry-After` if it applies. An interface calls this
/// once it has formatted the error as a response.
pub fn finish_error_response(error: &Error, response: Response) -> Response {
    request::record_error(error);
    with_retry_after(response, error.minutes_to_wait())
}

pub fn with_retry_after(mut response: Response, minutes_to_wait: Option<u64>) -> Response {
    let seconds = match response.status() {
        StatusCode::SERVICE_UNAVAILABLE => 1,
        StatusCode::TOO_MANY_REQUESTS => 60 * minutes_to_wait.unwrap_or(1),
        _ => return response,
    };
    response.headers_mut().insert(RETRY_AFTER, seconds.into());
    response
}

fn object(status: u16, data: impl Serialize, urgent: Option<impl Serialize>) -> Response {
    let body = Success {
        meta: Meta::new(status, "object"),
        data,
        urgent,
        paging: None,
    };
    json(status, &body)
}

impl<T: Serialize, const STATUS: u16> IntoResponse for One<T, STATUS> {
    fn into_response(self) -> Response {
        object(STATUS, self.0, None::<Empty>)
    }
}

impl<T: Serialize, U: Serialize, const STATUS: u16> IntoResponse for WithUrgent<T, U, STATUS> {
    fn into_response(self) -> Response {
        object(STATUS, self.data, Some(self.urgent))
    }
}

impl<T: Serialize, U: Serialize, const STATUS: u16> IntoResponse for MaybeUrgent<T, U, STATUS> {
    fn into_response(self) -> Response {
        object(STATUS, self.data, self.urgent)
    }
}

impl<T: Serialize> IntoResponse for Upserted<T> {
    fn into_response(self) -> Response {
        let status = if self.is_new { 201 } else { 200 };
        object(status, self.data, None::<Empty>)
    }
}

impl<T: Serialize> IntoResponse for Page<T> {
    fn into_response(self) -> Response {
        let body = Success {
            meta: Meta::new(200, "list"),
            data: self.entries,
            urgent: None::<Empty>,
            paging: Some(self.paging),
        };
        json(200, &body)
    }
}

impl IntoResponse for NoContent {
    fn into_response(self) -> Response {
        StatusCode::NO_CONTENT.into_response()
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        // These two reasons are always about a Bearer token. For any other reason, only the guard
        // knows whether the route takes a token, so the router adds the challenge.
        let challenge = match self.reason {
            Reason::BearerMissing | Reason::TokenInvalid => challenge::header(&self),
            _ => None,
        };
        let body = json(self.status().as_u16(), &Refusal::from(&self));
        finish_error_response(&self, (challenge, body).into_response())
    }
}
