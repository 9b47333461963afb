//! The page that a browser gets at `/`, and at any URL that has no route.

use askama::Template;
use axum::extract::Request;
use axum::http::header::{ACCEPT, USER_AGENT};
use axum::http::{HeaderMap, Method};
use axum::response::{IntoResponse, Response};

use crate::app::App;
use crate::base::error::Error;
use crate::web::http::envelope::finish_error_response;
use crate::web::http::{headers, request};
use crate::web::ui::language;
use crate::web::ui::layout::{Layout, html};

#[derive(Template)]
#[template(path = "home.html")]
struct HomePage {
    layout: Layout,
    /// The URL has no route, so the page says that it was not found.
    is_lost: bool,
}

/// Answers a request that matches no route. A browser gets a page, and any other caller gets
/// `error`.
pub fn fallback(app: &App, request: &Request, error: Error) -> Response {
    let is_read = matches!(*request.method(), Method::GET | Method::HEAD);
    if !is_read || !wants_page(request.headers()) {
        return error.into_response();
    }

    let layout = Layout::for_request(app, language::of_request(request), request.uri());
    if request.uri().path() == "/" {
        request::record_route("/");
        let page = HomePage {
            layout,
            is_lost: false,
        };
        return html(200, &page, "'none'");
    }

    let page = HomePage {
        layout,
        is_lost: true,
    };
    let response = html(error.status().as_u16(), &page, "'none'");
    finish_error_response(&error, response)
}

/// Java's built-in HTTP client asks for HTML by default, so `Accept` alone does not mean a browser.
fn wants_page(headers: &HeaderMap) -> bool {
    let header_starts_with =
        |name, start| headers::single(headers, name).is_some_and(|value| value.starts_with(start));
    header_starts_with(ACCEPT, "text/html") && !header_starts_with(USER_AGENT, "Java/")
}
