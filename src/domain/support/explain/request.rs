//! The request for an explanation: a client, with either scopes or an API call.

use crate::base::error::{Error, Result};
use crate::base::ids::ClientId;
use crate::base::input::input;
use crate::base::scope::Scopes;

input! {
    pub struct ExplainRequest {
        client_id: ClientId,
        /// The MIS. If it is absent, the client's connection with the fewest obstacles is checked.
        consumer_id: Option<ClientId>,
        redirect_uri: Option<String>,
        scope: Option<Scopes>,
        method: Option<String>,
        path: Option<String>,
    }
}

pub(super) enum RequestedAccess<'a> {
    Scopes(&'a Scopes),
    /// A call to the API behind the gateway.
    Call {
        method: String,
        path: &'a str,
    },
}

impl ExplainRequest {
    pub(super) fn requested_access(&self) -> Result<RequestedAccess<'_>> {
        match (&self.scope, &self.method, &self.path) {
            (Some(scope), None, None) => Ok(RequestedAccess::Scopes(scope)),
            (Some(_), ..) => Err(Error::invalid(
                "scope",
                "exclusion",
                "must be left out beside method and path",
            )),
            (None, Some(method), Some(path)) => Ok(RequestedAccess::Call {
                method: method.to_ascii_uppercase(),
                path: path.split_once('?').map_or(path, |(path, _query)| path),
            }),
            (None, Some(_), None) => Err(Error::blank(["path"])),
            (None, None, Some(_)) => Err(Error::blank(["method"])),
            (None, None, None) => {
                Err(Error::blank(["scope"]).with_hint("Send scope, or method and path"))
            }
        }
    }
}
