//! The rules and their queries. Nothing here knows of HTTP.

// The five that the product is about.
pub mod approvals;
pub mod broker;
pub mod clients;
pub mod connections;
pub mod tokens;

// From a password or a signature to a verdict on a call.
pub mod access;
pub mod gateway;
pub mod grants;
pub mod jwt;
pub mod login;
pub mod openid;
pub mod pkce;
pub mod sessions;

pub mod submissions;
pub mod throttle;
pub mod trusted_apps;

// Who may have which scopes.
pub mod catalog;
pub mod client_types;
pub mod confidants;
pub mod factors;
pub mod identity_scopes;
pub mod roles;
pub mod users;

// Reaching a person, and letting them back in.
pub mod mail;
pub mod recovery;

// Telling why.
pub mod explain;
pub mod refusals;

// For an administrator at the console.
pub mod administrators;
pub mod directory;
pub mod reach;
pub mod setup_gaps;
pub mod trial_link;

// Upkeep.
pub mod audit;
pub mod bootstrap;
pub mod import;
pub mod purge;
pub mod sealed;

// What the queries share.
pub mod batch;
pub mod listing;
pub mod names;
pub mod records;
