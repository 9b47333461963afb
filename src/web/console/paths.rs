//! The console's addresses. Within it, a path is written without `/console`.

use std::fmt::Display;

use url::form_urlencoded;
use uuid::Uuid;

use crate::domain::support::search::Kind;

pub const ROOT: &str = "/console";

pub fn of_record(kind: Kind, id: Uuid) -> String {
    let section = match kind {
        Kind::User => "users",
        Kind::Client => "clients",
        Kind::Role => "roles",
        Kind::ClientType => "types",
        Kind::Approval => "approvals",
        Kind::Session => "sessions",
        Kind::Relationship => "confidants",
    };
    format!("/{section}/{id}")
}

/// `path` may have a query already.
pub fn with(path: &str, name: &str, value: impl Display) -> String {
    let pair = form_urlencoded::Serializer::new(String::new())
        .append_pair(name, &value.to_string())
        .finish();
    format!("{path}{}{pair}", if path.contains('?') { '&' } else { '?' })
}

pub fn without_query(path: &str) -> &str {
    path.split_once('?').map_or(path, |(path, _)| path)
}
