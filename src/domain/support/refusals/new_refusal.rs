//! A new entry for the refusal log, with any secrets masked.

use serde::Serialize;

use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason};
use crate::base::ids::{ClientId, ConnectionId, RefusalId, SessionId, UserId, new_id};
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
    session_id: Option<SessionId>,
    token_expires_at: Option<DateTime>,
    token_lacks_scope: bool,
    is_by_confidant: bool,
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
        let own_path = [route.pattern, fields.console_page.unwrap_or_default()].concat();
        let (method, path) = gateway_call.unwrap_or((route.method, &own_path));
        let scopes = fields.scope.as_ref().unwrap_or(error.refused_scopes());
        let scope = if scopes.is_empty() {
            None
        } else {
            Some(sanitize(&masking::text(scopes.as_str()), MAX_SCOPE_LENGTH))
        };
        // Otherwise `scopes` are those that were asked for, as in an approval.
        let are_needed_in_token = gateway_call.is_some()
            || fields.scope.is_none()
                && matches!(
                    error.reason,
                    Reason::ScopeMissing | Reason::BrokerScopeMissing
                );
        let token = fields.token.as_ref();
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
            session_id: token.map(|token| token.session_id),
            token_expires_at: token.map(|token| token.expires_at),
            token_lacks_scope: are_needed_in_token
                && token.is_some_and(|token| token.scope.must_cover(scopes).is_err()),
            is_by_confidant: fields.is_by_confidant,
        }
    }

    pub(super) fn has_long_scope(&self) -> bool {
        let scope = self.scope.as_ref();
        scope.is_some_and(|scope| scope.len() > MAX_TEXT_LENGTH)
    }

    pub(super) fn cut_scope(&mut self) {
        self.scope = self
            .scope
            .take()
            .map(|scope| sanitize(&scope, MAX_TEXT_LENGTH));
    }
}

/// Truncates the text to about `limit` bytes and masks control characters: a single NUL would make
/// PostgreSQL reject the whole batch. Either leaves a mark, so that the result is not taken for
/// what was sent.
fn sanitize(text: &str, limit: usize) -> String {
    let mut kept: String = text[..text.floor_char_boundary(limit)].into();
    if kept.len() < text.len() {
        kept.pop();
        kept += masking::MASK;
    }
    kept.replace(char::is_control, masking::MASK)
}
