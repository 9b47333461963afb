//! The quick tier: the service over HTTP, against real PostgreSQL, with a database for each test.

#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a helper's panic is its test's failure"
)]

mod access;
mod account;
mod admin;
mod approval;
mod approval_batches;
mod architecture;
mod audit;
mod backchannel;
mod binding;
mod brand;
mod cache;
mod catalog;
mod clients;
mod confidants;
mod console_access;
mod console_changes;
mod console_reading;
mod cursors;
mod database_url;
mod deleted_clients;
mod exchange;
mod explain;
mod factors;
mod forgiving;
mod gateway;
mod guards;
mod imported_clients;
mod imported_passwords;
mod imported_sessions;
mod imported_users;
mod input;
mod integration_layer;
mod invitations;
mod jwt;
mod locks;
mod login;
mod logout;
mod mail;
mod manual;
mod master_key;
mod model;
mod oauth;
mod openid;
mod openid_plans;
mod passkeys;
mod passwords;
mod primary;
mod properties;
mod public_clients;
mod purge;
mod recovery;
mod recovery_codes;
mod refusals;
#[path = "../released/c29ea8e/library.rs"]
mod release_0_1;
#[path = "../released/deb0517/library.rs"]
mod release_0_2;
mod schema;
mod service_tokens;
mod sessions;
mod settings;
mod signatures;
mod signed_links;
mod signin;
mod spellings;
mod standards;
mod staying_signed_in;
mod sub_path;
mod support;
mod trusted_apps;
mod unknown_fields;
mod upgrade;
