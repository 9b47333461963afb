//! The standard endpoints: OAuth 2.0 and OpenID Connect.

mod backchannel;
mod endpoints;
mod introspection;
mod jwt;
mod logout;
mod openid;
mod openid_conformance;
mod public_clients;
mod service_tokens;
mod standards;
