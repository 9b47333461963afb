//! What a person sees at `/`, or at an address that is no page.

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
    is_lost: bool,
}

/// The answer to a request that no route takes. A program gets the `error`.
pub fn fallback(app: &App, request: &Request, error: Error) -> Response {
    if !matches!(*request.method(), Method::GET | Method::HEAD) || !wants_page(request.headers()) {
        return error.into_response();
    }
    let layout = Layout::for_request(app, language::of_request(request), request.uri());
    if request.uri().path() == "/" {
        request::record_route("/");
        return html(
            200,
            &HomePage {
                layout,
                is_lost: false,
            },
            "'none'",
        );
    }
    finish_error_response(
        &error,
        html(
            error.status().as_u16(),
            &HomePage {
                layout,
                is_lost: true,
            },
            "'none'",
        ),
    )
}

/// Java's built-in client asks for HTML unless it is told otherwise.
fn wants_page(headers: &HeaderMap) -> bool {
    let begins =
        |name, start| headers::single(headers, name).is_some_and(|value| value.starts_with(start));
    begins(ACCEPT, "text/html") && !begins(USER_AGENT, "Java/")
}
