//! The page that says why a sign-in cannot go on, and where to go instead.

use askama::Template;
use axum::response::Response;

use super::authorization_response::Answer;
use super::layout::{Layout, html};
use super::note::{Problem, status_of};
use super::scope_texts::{self, Group};
use crate::base::error::Error;
use crate::base::scope::Scopes;

#[derive(Template)]
#[template(path = "ui/error.html")]
struct ErrorPage<'a> {
    layout: Layout,
    problem: Problem,
    /// The scopes that were refused, in the consent page's words and by their own names.
    groups: Vec<Group>,
    scopes: Scopes,
    /// The client's name, and its redirect URI with the error.
    way_back: Option<(&'a str, Answer)>,
    may_pass: bool,
}

pub fn show(
    layout: Layout,
    problem: Problem,
    scopes: Scopes,
    way_back: Option<(&str, Answer)>,
) -> Response {
    let status = status_of(problem.reason());
    let groups = scope_texts::describe(&scopes, layout.language);
    let page = ErrorPage {
        layout,
        problem,
        groups,
        scopes,
        way_back,
        may_pass: status >= 500,
    };
    let own_forms = if page.layout.signed_in.is_some() {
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
pub fn without_client(layout: Layout, error: &Error) -> Response {
    let problem = Problem::new(layout.t.explain(error), error);
    show(layout, problem, Scopes::default(), None)
}
