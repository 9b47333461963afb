//! A new entry for the refusal log, with any secrets masked.

use serde::Serialize;

use crate::base::clock::DateTime;
use crate::base::error::Error;
use crate::base::ids::{ClientId, ConnectionId, RefusalId, UserId, new_id};
use crate::base::request_context::{LogFields, RequestContext};
use crate::base::secrets::masking;

const MAX_TEXT_LENGTH: usize = 500;
/// Enough for every scope of a staff role.
const MAX_SCOPE_LENGTH: usize = 6000;

/// The route of this service that answered the request, and the status that it answered with.
pub struct Route {
    pub method: &'static str,
    pub pattern: &'static str,
    pub status: u16,
}

#[derive(Serialize)]
pub struct NewRefusal {
    id: RefusalId,
    at: DateTime,
    request_id: String,
    reason: &'static str,
    status: u16,
    hint: String,
    method: &'static str,
    path: String,
    is_at_gateway: bool,
    user_id: Option<UserId>,
    client_id: Option<ClientId>,
    mis_id: Option<ClientId>,
    connection_id: Option<ConnectionId>,
    scope: Option<String>,
    redirect_uri: Option<String>,
    address: String,
}

impl NewRefusal {
    pub fn new(
        at: DateTime,
        context: &RequestContext,
        fields: &LogFields,
        route: &Route,
        error: &Error,
    ) -> Self {
        let gateway_call = fields
            .guarded_call
            .as_ref()
            .map(|(method, path)| (*method, path.as_str()));
        let (method, path) = gateway_call.unwrap_or((route.method, route.pattern));
        let scopes = fields.scope.as_ref().unwrap_or(error.refused_scopes());
        let scope = if scopes.is_empty() {
            None
        } else {
            Some(sanitize(&masking::text(scopes.as_str()), MAX_SCOPE_LENGTH))
        };
        Self {
            id: new_id(),
            at,
            request_id: context.request_id.to_string(),
            reason: error.reason.code(),
            status: route.status,
            hint: sanitize(&masking::text(error.hint()), MAX_TEXT_LENGTH),
            method,
            path: sanitize(path, MAX_TEXT_LENGTH),
            is_at_gateway: gateway_call.is_some(),
            user_id: fields.user_id,
            client_id: fields.client_id,
            mis_id: fields.mis_id,
            connection_id: fields.connection_id,
            scope,
            redirect_uri: fields
                .redirect_uri
                .as_ref()
                .map(|uri| sanitize(&masking::uri(uri), MAX_TEXT_LENGTH)),
            address: context.address.to_string(),
        }
    }
}

/// Truncates the text and masks control characters: a single NUL would make PostgreSQL reject the
/// whole batch. Either leaves a mark, so that the result is not taken for what was sent.
fn sanitize(text: &str, limit: usize) -> String {
    let mut kept: String = text.chars().take(limit).collect();
    if kept.len() < text.len() {
        kept.pop();
        kept += masking::MASK;
    }
    kept.replace(char::is_control, masking::MASK)
}
