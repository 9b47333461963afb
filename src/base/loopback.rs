//! Hosts that only this machine can reach.

use std::net::IpAddr;

use url::Url;

pub fn is_host_of(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|address: IpAddr| address.is_loopback())
}
