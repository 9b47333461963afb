//! One refusal on its way to the log, with no secret in it.

use serde::Serialize;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::Error;
use crate::base::request_context::{Origin, Particulars};
use crate::base::secrets::masking;

const LONGEST_TEXT: usize = 500;
/// Enough for every scope of a staff role.
const LONGEST_SCOPE: usize = 6000;

/// Which of this service's routes answered, and how.
pub struct Route {
    pub method: &'static str,
    pub pattern: &'static str,
    pub status: u16,
}

#[derive(Serialize)]
pub struct Entry {
    id: Uuid,
    at: DateTime,
    request_id: String,
    reason: &'static str,
    status: u16,
    hint: String,
    method: &'static str,
    path: String,
    is_at_gateway: bool,
    user_id: Option<Uuid>,
    client_id: Option<Uuid>,
    mis_id: Option<Uuid>,
    connection_id: Option<Uuid>,
    scope: Option<String>,
    redirect_uri: Option<String>,
    address: String,
}

impl Entry {
    pub fn new(
        at: DateTime,
        origin: &Origin,
        known: &Particulars,
        route: &Route,
        error: &Error,
    ) -> Self {
        let call = known
            .guarded_call
            .as_ref()
            .map(|(method, path)| (*method, path.as_str()));
        let (method, path) = call.unwrap_or((route.method, route.pattern));
        let scope = known.scope.as_ref().unwrap_or(error.refused_scopes());
        Self {
            id: Uuid::new_v4(),
            at,
            request_id: origin.request_id.to_string(),
            reason: error.reason.code(),
            status: route.status,
            hint: storable(&masking::text(error.hint()), LONGEST_TEXT),
            method,
            path: storable(path, LONGEST_TEXT),
            is_at_gateway: call.is_some(),
            user_id: known.user_id,
            client_id: known.client_id,
            mis_id: known.mis_id,
            connection_id: known.connection_id,
            scope: (!scope.is_empty())
                .then(|| storable(&masking::text(scope.as_str()), LONGEST_SCOPE)),
            redirect_uri: known
                .redirect_uri
                .as_ref()
                .map(|uri| storable(&masking::uri(uri), LONGEST_TEXT)),
            address: origin.address.to_string(),
        }
    }
}

/// One NUL would make PostgreSQL refuse the whole batch.
fn storable(text: &str, most: usize) -> String {
    text.chars()
        .filter(|c| !c.is_control())
        .take(most)
        .collect()
}
