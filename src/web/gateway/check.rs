//! `/gateway/check`, for ordinary proxies.

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName, HeaderValue};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use crate::base::error::{Error, Reason, Result};
use crate::base::scope::Scopes;
use crate::domain::access;
use crate::domain::access::Caller;
use crate::domain::gateway::Auth;
use crate::domain::tokens::Details;
use crate::web::app::App;
use crate::web::http::envelope::Refusal;
use crate::web::http::headers;
use crate::web::routing::{Describe, Guard, Operation, Routes, refusals};

const USER: HeaderName = HeaderName::from_static("x-consumer-id");
const SCOPE: HeaderName = HeaderName::from_static("x-consumer-scope");
const METADATA: HeaderName = HeaderName::from_static("x-consumer-metadata");
const MIS: HeaderName = HeaderName::from_static("x-mis-client-id");
const PERSON: HeaderName = HeaderName::from_static("x-person-id");
/// nginx's `auth_request` drops the body of a refusal, so the envelope travels in a header too.
const REFUSAL: HeaderName = HeaderName::from_static("x-refusal");

pub fn add(routes: &mut Routes) {
    routes.section("Gateway");
    let summary = "Judge the call that X-Forwarded-Method and X-Forwarded-Uri describe (any method)";
    routes
        .add("ANY /gateway/check", Guard::PRIVATE, summary, check)
        .may_refuse(refusals::DECISION)
        .may_refuse(&[&[Reason::NoGatewayRule, Reason::PskRejected]]);
}

/// The identity headers for the back end, or the refusal for the caller.
struct Verdict(Result<HeaderMap>);

async fn check(app: State<App>, request: Request) -> Verdict {
    Verdict(judge(&app, &request.into_parts().0.headers).await)
}

async fn judge(app: &App, request: &HeaderMap) -> Result<HeaderMap> {
    let method = headers::single(request, "x-forwarded-method");
    let path = headers::single(request, "x-forwarded-uri").and_then(|uri| uri.split('?').next());
    let rules = app.gateway.current();
    let rule = match (method, path) {
        (Some(method), Some(path)) => rules.find(method, path),
        _ => None,
    };
    let rule = rule.ok_or_else(|| no_rule(method, path))?;
    if rule.needs_psk {
        access::check_hosting_key(&app.config.psks, headers::psk(request))?;
    }
    match rule.auth {
        Auth::Token => {
            let caller = app.access.identify(headers::bearer(request)?, headers::api_key(request)).await?;
            caller.decide(&rule.scopes)?;
            user_identity(&caller)
        }
        Auth::ApiKey => {
            let mis = app.access.identify_mis(headers::api_key(request)).await?;
            access::must_hold(&mis.own_scopes, &rule.scopes)?;
            identity(
                &mis.own_scopes,
                &json!({"client_id": mis.id, "scope": mis.own_scopes}),
                [(MIS, Some(mis.id))],
            )
        }
        Auth::None => Ok(HeaderMap::new()),
    }
}

fn no_rule(method: Option<&str>, path: Option<&str>) -> Error {
    let hint = match method.and(path) {
        Some(_) => "No rule has this method and path, or the path could be read as another one",
        None => "The proxy must send X-Forwarded-Method and X-Forwarded-Uri, once each",
    };
    let message = format!("{} {}", Reason::NoGatewayRule.message(), path.unwrap_or_default());
    Reason::NoGatewayRule.hint(hint).with_message(message)
}

fn user_identity(caller: &Caller) -> Result<HeaderMap> {
    let Caller { token, session, .. } = caller;
    let ids = [
        (USER, Some(session.user_id)),
        (MIS, caller.broker()?.map(|mis| mis.id)),
        (PERSON, session.person_id),
    ];
    identity(&token.scope, &Details::of(token, session), ids)
}

fn identity<const N: usize>(
    scope: &Scopes,
    metadata: &impl Serialize,
    ids: [(HeaderName, Option<Uuid>); N],
) -> Result<HeaderMap> {
    let mut identity = HeaderMap::with_capacity(8);
    identity.insert(SCOPE, scope.as_str().parse().map_err(Error::internal)?);
    identity.insert(METADATA, json_header(metadata)?);
    for (name, id) in ids {
        let Some(id) = id else { continue };
        let mut buffer = Uuid::encode_buffer();
        let text = id.hyphenated().encode_lower(&mut buffer);
        identity.insert(name, text.parse().map_err(Error::internal)?);
    }
    Ok(identity)
}

/// JSON in ASCII alone: HTTP stacks disagree on what other bytes in a header mean.
fn json_header(value: &impl Serialize) -> Result<HeaderValue> {
    let mut json = Vec::with_capacity(1000);
    serde_json::to_writer(&mut json, value).map_err(Error::internal)?;
    if !json.is_ascii() {
        let escape = |unit: u16| match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
            _ => format!("\\u{unit:04x}"),
        };
        json = String::from_utf8_lossy(&json).encode_utf16().map(escape).collect::<String>().into();
    }
    json.try_into().map_err(Error::internal)
}

impl IntoResponse for Verdict {
    fn into_response(self) -> Response {
        match self.0 {
            Ok(identity) => {
                let mut response = Response::default();
                *response.headers_mut() = identity;
                response
            }
            Err(error) => {
                let copy_in_header = json_header(&Refusal::from(&error)).ok().map(|json| [(REFUSAL, json)]);
                (copy_in_header, error).into_response()
            }
        }
    }
}

impl Describe for Verdict {
    fn describe(operation: &mut Operation) {
        for name in ["X-Forwarded-Method", "X-Forwarded-Uri"] {
            operation
                .parameters
                .push(json!({"name": name, "in": "header", "required": true, "schema": {"type": "string"}}));
        }
        operation.replies(200, "Allowed. The headers say who is calling", None);
        for (header, holds) in [
            (USER, "The user, if there is a token"),
            (SCOPE, "The token's scopes, or those of the MIS's type"),
            (METADATA, "The token's `details`, as JSON"),
            (MIS, "The MIS, if one carries or makes the call"),
            (PERSON, "The user's person, if there is one"),
        ] {
            operation.replies_with_header(200, header.as_str(), holds);
        }
    }
}
