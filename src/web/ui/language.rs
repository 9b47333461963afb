//! The language that a request asks for.

use axum::extract::Request;
use axum::http::HeaderMap;
use axum::http::header::ACCEPT_LANGUAGE;

use crate::base::i18n::Language;
use crate::web::http::headers;

/// `ui_locales` in the query if it names one, else the browser's choice.
pub fn of_request(request: &Request) -> Language {
    let mut query =
        url::form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
    let chosen = query
        .find(|(name, _)| name == "ui_locales")
        .and_then(|(_, tags)| tags.split(' ').find_map(Language::of_tag));
    chosen.unwrap_or_else(|| of_browser(request.headers()))
}

pub fn of_browser(headers: &HeaderMap) -> Language {
    let offers = headers::single(headers, ACCEPT_LANGUAGE)
        .unwrap_or_default()
        .split(',');
    let (mut best, mut best_weight) = (Language::Ukrainian, 0.0);
    for (language, weight) in offers.filter_map(of_offer) {
        if weight > best_weight {
            (best, best_weight) = (language, weight);
        }
    }
    best
}

/// One item of `Accept-Language`, such as `en-GB;q=0.8`.
fn of_offer(offer: &str) -> Option<(Language, f32)> {
    let (tag, weight) = offer.split_once(';').unwrap_or((offer, "q=1"));
    let weight = weight.trim().strip_prefix("q=")?.parse().ok()?;
    Some((Language::of_tag(tag.trim())?, weight))
}
