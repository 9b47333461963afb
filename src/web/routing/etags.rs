//! `ETag` and `If-Match` (RFC 9110, section 13.1.1) on the routes that administer a record.

use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::header::{ETAG, IF_MATCH};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use serde_json::json;

use super::operation::Operation;
use super::table::Route;
use crate::base::error::Reason;
use crate::domain::store::versions::{Addressed, Expected};

/// The path parameter that names a route's own record. Others name its owner.
const RECORD: &str = "id";

pub(super) async fn addressed_by(request: &mut Parts) -> Addressed {
    let parameters = RawPathParams::from_request_parts(request, &()).await.ok();
    let mut parameters = parameters.iter().flatten();
    let id = parameters.find_map(|(name, id)| (name == RECORD).then(|| id.parse().ok())?);
    Addressed::new(id, id.and_then(|_| expected(&request.headers)))
}

/// A tag that is weak only because a proxy compressed the reply still names the same version.
fn expected(headers: &HeaderMap) -> Option<Expected> {
    headers.get(IF_MATCH)?;
    let lines = headers.get_all(IF_MATCH).into_iter();
    let tags: Vec<String> = lines
        .flat_map(|line| line.to_str().unwrap_or_default().split(','))
        .map(|tag| tag.trim().trim_start_matches("W/").trim_matches('"').into())
        .collect();
    Some(if tags == ["*"] {
        Expected::Any
    } else {
        Expected::OneOf(tags)
    })
}

pub(super) fn with_etag(mut response: Response, version: Option<String>) -> Response {
    let shows_record = matches!(response.status(), StatusCode::OK | StatusCode::CREATED);
    if shows_record && let Some(Ok(tag)) = version.map(|version| format!("\"{version}\"").parse()) {
        response.headers_mut().insert(ETAG, tag);
    }
    response
}

pub(super) fn describe(route: &Route, method: &str, operation: &mut Operation) {
    let description = "The record's version, for If-Match";
    operation.replies_with_header(201, "ETag", description);
    if !route.path.contains(&format!("{{{RECORD}}}")) {
        return;
    }
    operation.replies_with_header(200, "ETag", description);
    if method != "GET" {
        operation.parameters.push(json!({
            "name": "If-Match", "in": "header", "required": false, "schema": {"type": "string"},
            "description": "The ETag that the record must still have",
        }));
        operation.refuses(&[Reason::VersionStale]);
    }
}
