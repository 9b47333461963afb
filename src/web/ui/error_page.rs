//! The page that says why a sign-in cannot go on, and where to go instead.

use askama::Template;
use axum::response::Response;

use super::authorization_response::Answer;
use super::frame::{Frame, html};
use super::note::{Problem, status_of};
use super::scope_texts::{self, Group};
use crate::base::error::Error;
use crate::base::scope::Scopes;

#[derive(Template)]
#[template(path = "ui/error.html")]
struct ErrorPage<'a> {
    frame: Frame,
    problem: Problem,
    /// The scopes that were refused, in the consent page's words and by their own names.
    groups: Vec<Group>,
    scopes: Scopes,
    /// The client's name, and its redirect URI with the error.
    way_back: Option<(&'a str, Answer)>,
    may_pass: bool,
}

pub fn show(
    frame: Frame,
    problem: Problem,
    scopes: Scopes,
    way_back: Option<(&str, Answer)>,
) -> Response {
    let status = status_of(problem.reason());
    let groups = scope_texts::describe(&scopes, frame.language);
    let page = ErrorPage {
        frame,
        problem,
        groups,
        scopes,
        way_back,
        may_pass: status >= 500,
    };
    let own_forms = if page.frame.signed_in.is_some() {
        "'self'"
    } else {
        "'none'"
    };
    html(
        status,
        &page,
        page.way_back
            .as_ref()
            .and_then(|(_, way)| way.form_action())
            .unwrap_or(own_forms),
    )
}

/// For a request whose client or redirect URI cannot be trusted: no link leads there.
pub fn without_client(frame: Frame, error: &Error) -> Response {
    let problem = Problem::new(frame.t.explain(error), error);
    show(frame, problem, Scopes::default(), None)
}
