//! What a sibling service passes on about its own caller: `x-consumer-id` and `api-key`.
//!
//! These headers are read only from a call that has the service key. On the public listener anyone
//! could forge them.

use axum::extract::FromRequestParts;
use axum::http::HeaderMap;
use axum::http::request::Parts;
use serde_json::json;

use super::describe::Describe;
use super::operation::Operation;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::UserId;
use crate::base::secrets::Secret;
use crate::web::http::headers::{self, CONSUMER_ID, Unreadable};
use crate::web::http::request;

#[derive(Clone, Default)]
pub struct Relayed {
    user_id: Option<Result<UserId, Unreadable>>,
    api_key: Option<Result<Secret, Unreadable>>,
}

impl Relayed {
    pub(super) fn read(request: &HeaderMap) -> Self {
        let user_id =
            headers::if_sent(request, CONSUMER_ID).map(|text| text?.parse().or(Err(Unreadable)));
        if matches!(user_id, Some(Err(Unreadable))) {
            request::record_ignored(CONSUMER_ID);
        }
        let api_key = headers::if_sent(request, headers::API_KEY).map(|text| text.map(Secret::new));
        Self { user_id, api_key }
    }

    /// The user whom the service acts for. A malformed header is refused, because treating it as
    /// absent would lift the restriction to that user.
    pub fn user_id(&self) -> Result<Option<UserId>> {
        self.user_id
            .transpose()
            .map_err(|_| Error::invalid(CONSUMER_ID, "format", "must be one UUID"))
    }

    /// The API key that came with the service's own caller.
    pub fn api_key(&self) -> Result<Option<&str>> {
        match &self.api_key {
            Some(Ok(key)) => Ok(Some(key.expose())),
            Some(Err(Unreadable)) => Err(Reason::ApiKeyMissing.hint("Send one API-key header")),
            None => Ok(None),
        }
    }
}

impl<S: Sync> FromRequestParts<S> for Relayed {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        Ok(request.extensions.get().cloned().unwrap_or_default())
    }
}

impl Describe for Relayed {
    fn describe(operation: &mut Operation) {
        operation.parameters.push(json!({
            "name": CONSUMER_ID, "in": "header", "required": false,
            "schema": {"type": "string", "format": "uuid"},
            "description": "With the service key: the user whom the service acts for",
        }));
        operation.refuses(&[Reason::ValidationFailed]);
    }
}
