//! The language that a request asks for.

use axum::extract::Request;
use axum::http::HeaderMap;
use axum::http::header::ACCEPT_LANGUAGE;

use crate::base::i18n::Language;
use crate::web::http::headers;

/// Prefers the query's `ui_locales` to the browser's `Accept-Language`.
pub fn of_request(request: &Request) -> Language {
    let mut query =
        url::form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
    let chosen = query
        .find(|(name, _)| name == "ui_locales")
        .and_then(|(_, tags)| tags.split(' ').find_map(Language::of_tag));
    chosen.unwrap_or_else(|| of_browser(request.headers()))
}

pub fn of_browser(headers: &HeaderMap) -> Language {
    let ranges = headers::single(headers, ACCEPT_LANGUAGE)
        .unwrap_or_default()
        .split(',');
    let mut best = Language::UKRAINIAN;
    let mut best_weight = 0.0;
    for (language, weight) in ranges.filter_map(parse_range) {
        if weight > best_weight {
            best = language;
            best_weight = weight;
        }
    }
    best
}

/// Parses one item of `Accept-Language`, such as `en-GB;q=0.8`.
fn parse_range(range: &str) -> Option<(Language, f32)> {
    let (tag, weight) = range.split_once(';').unwrap_or((range, "q=1"));
    let weight = weight.trim().strip_prefix("q=")?.parse().ok()?;
    Some((Language::of_tag(tag.trim())?, weight))
}
