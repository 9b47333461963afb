//! Hosts that only this machine can reach.

use std::net::IpAddr;

use url::Url;

pub fn is_host_of(url: &Url) -> bool {
    url.host_str()
        .is_some_and(|host| host.eq_ignore_ascii_case("localhost"))
        || is_address_of(url)
}

/// Unlike `localhost`, an address cannot be resolved to another machine.
pub fn is_address_of(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host.parse()
        .is_ok_and(|address: IpAddr| address.is_loopback())
}
