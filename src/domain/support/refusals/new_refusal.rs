//! One refusal on its way to the log, with no secret in it.

use serde::Serialize;

use crate::base::clock::DateTime;
use crate::base::error::Error;
use crate::base::ids::{ClientId, ConnectionId, RefusalId, UserId, new_id};
use crate::base::request_context::{LogFields, RequestContext};
use crate::base::secrets::masking;

const MAX_TEXT_LENGTH: usize = 500;
/// Enough for every scope of a staff role.
const MAX_SCOPE_LENGTH: usize = 6000;

/// Which of this service's routes answered, and how.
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
        let call = fields
            .guarded_call
            .as_ref()
            .map(|(method, path)| (*method, path.as_str()));
        let (method, path) = call.unwrap_or((route.method, route.pattern));
        let scope = fields.scope.as_ref().unwrap_or(error.refused_scopes());
        Self {
            id: new_id(),
            at,
            request_id: context.request_id.to_string(),
            reason: error.reason.code(),
            status: route.status,
            hint: storable(&masking::text(error.hint()), MAX_TEXT_LENGTH),
            method,
            path: storable(path, MAX_TEXT_LENGTH),
            is_at_gateway: call.is_some(),
            user_id: fields.user_id,
            client_id: fields.client_id,
            mis_id: fields.mis_id,
            connection_id: fields.connection_id,
            scope: (!scope.is_empty())
                .then(|| storable(&masking::text(scope.as_str()), MAX_SCOPE_LENGTH)),
            redirect_uri: fields
                .redirect_uri
                .as_ref()
                .map(|uri| storable(&masking::uri(uri), MAX_TEXT_LENGTH)),
            address: context.address.to_string(),
        }
    }
}

/// One NUL would make PostgreSQL refuse the whole batch.
fn storable(text: &str, limit: usize) -> String {
    text.chars()
        .filter(|c| !c.is_control())
        .take(limit)
        .collect()
}
