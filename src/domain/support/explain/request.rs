//! What is to be explained.

use crate::base::error::{Error, Result};
use crate::base::ids::ClientId;
use crate::base::input::input;
use crate::base::scope::Scopes;

input! {
    pub struct ExplainRequest {
        client_id: ClientId,
        /// The MIS. Without it, the client's connection that is nearest to working is judged.
        consumer_id: Option<ClientId>,
        redirect_uri: Option<String>,
        scope: Option<Scopes>,
        method: Option<String>,
        path: Option<String>,
    }
}

pub(super) enum Wanted<'a> {
    Scopes(&'a Scopes),
    /// Through the gateway.
    Call {
        method: String,
        path: &'a str,
    },
}

impl ExplainRequest {
    pub(super) fn wanted(&self) -> Result<Wanted<'_>> {
        match (&self.scope, &self.method, &self.path) {
            (Some(scope), None, None) => Ok(Wanted::Scopes(scope)),
            (Some(_), ..) => Err(Error::invalid(
                "scope",
                "exclusion",
                "must be left out beside method and path",
            )),
            (None, Some(method), Some(path)) => Ok(Wanted::Call {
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
