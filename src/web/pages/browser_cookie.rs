//! The cookie that tells one browser from another.

use axum::http::HeaderMap;
use axum::http::header::COOKIE;
use cookie::{Cookie, SameSite};

use crate::base::secret::Secret;
use crate::web::app::App;

/// The prefix keeps a sibling domain from planting the cookie, but browsers allow it only with `Path=/`.
const HOST_NAME: &str = "__Host-mithril_browser";

pub fn read(app: &App, headers: &HeaderMap) -> Option<Secret> {
    // An earlier release used `HOST_NAME` under a sub-path too, and its sign-ins may be under way.
    [HOST_NAME, name(app)].into_iter().find_map(|name| value_of(headers, name))
}

pub fn write(app: &App, browser: &Secret) -> String {
    let path = if app.base_path().is_empty() { "/" } else { app.base_path() };
    let cookie = Cookie::build((name(app), browser.expose())).path(path).http_only(true);
    // Lax: the browser arrives from the MIS's site, and must bring the cookie that its other tabs use.
    cookie.same_site(SameSite::Lax).secure(is_https(app)).to_string()
}

fn is_https(app: &App) -> bool {
    app.public_url.starts_with("https:")
}

fn name(app: &App) -> &'static str {
    match (is_https(app), app.base_path()) {
        (true, "") => HOST_NAME,
        (true, _) => "__Secure-mithril_browser",
        (false, _) => "mithril_browser",
    }
}

fn value_of(headers: &HeaderMap, name: &str) -> Option<Secret> {
    let lines = headers.get_all(COOKIE).iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    let mut cookies = lines.flat_map(Cookie::split_parse).flatten();
    cookies
        .find(|cookie| cookie.name() == name && Secret::looks_generated(cookie.value()))
        .map(|cookie| Secret::new(cookie.value()))
}
