//! URLs, and the clients for other services: HTTP, SMTP and SMS.

pub mod http_client;
pub mod loopback;
pub mod redirect_uri;
pub mod sms;
pub mod smtp;
pub mod tls_roots;
pub mod url_path;
