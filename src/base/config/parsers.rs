//! Parsers of settings' values. Their errors never quote the value, because it may be or hold a
//! secret.

use std::net::{IpAddr, SocketAddr};

use http::HeaderValue;
use ipnet::IpNet;
use url::Url;

use crate::base::scope::Scopes;

pub(super) fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let address = text.replacen("localhost:", "127.0.0.1:", 1).parse();
    address.map_err(|_| "must be an IP address and a port, such as 127.0.0.1:4000".into())
}

pub(super) fn parse_network(text: &str) -> Result<IpNet, String> {
    let network = text
        .parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
    network.map_err(|_| "must be IP addresses or networks, such as 10.0.0.0/8".into())
}

pub(super) fn parse_base_url(text: &str) -> Result<String, String> {
    let is_base = |url: &Url| {
        matches!(url.scheme(), "http" | "https")
            && url.query().is_none()
            && url.fragment().is_none()
    };
    let url = Url::parse(text)
        .ok()
        .filter(is_base)
        .ok_or("must be an http or https URL without a query")?;
    Ok(url.as_str().trim_end_matches('/').to_owned())
}

pub(super) fn parse_origin(text: &str) -> Result<HeaderValue, String> {
    let is_origin = |url: &String| url.matches('/').count() == 2 && !url.contains(['@', '*']);
    let origin = parse_base_url(text).ok().filter(is_origin);
    origin
        .and_then(|origin| origin.parse().ok())
        .ok_or_else(|| "must be origins such as https://auth.example".into())
}

pub(super) fn parse_scopes(text: &str) -> Result<Scopes, String> {
    Scopes::of(text)
        .split_at_commas()
        .as_str()
        .parse()
        .map_err(|problem| format!("{problem}"))
}
