//! Recognises URLs that point at this machine.

use std::net::IpAddr;

use url::Url;

/// True if the URL's host is `localhost` or a loopback IP address.
pub fn has_loopback_host(url: &Url) -> bool {
    url.host_str()
        .is_some_and(|host| host.eq_ignore_ascii_case("localhost"))
        || has_loopback_address(url)
}

/// True only for a loopback IP address, which unlike `localhost` cannot resolve to another machine.
pub fn has_loopback_address(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host.parse()
        .is_ok_and(|address: IpAddr| address.is_loopback())
}
