//! The page that says why a sign-in cannot go on, and where to go instead.

use askama::Template;
use axum::response::Response;

use super::authorization_response::Answer;
use super::layout::{Layout, html};
use super::note::{Problem, status_of};
use super::wording::scopes::{self, Group};
use crate::base::error::Error;
use crate::base::scope::Scopes;

#[derive(Template)]
#[template(path = "ui/error.html")]
struct ErrorPage<'a> {
    layout: Layout,
    problem: Problem,
    /// The refused scopes, as the consent page describes them.
    groups: Vec<Group>,
    scopes: Scopes,
    /// The client's name, and its redirect URI with the error.
    return_to: Option<(&'a str, Answer)>,
    is_temporary: bool,
}

pub fn show(
    layout: Layout,
    problem: Problem,
    scopes: Scopes,
    return_to: Option<(&str, Answer)>,
) -> Response {
    let status = status_of(problem.reason());
    let groups = scopes::describe(layout.t, &scopes);
    let page = ErrorPage {
        layout,
        problem,
        groups,
        scopes,
        return_to,
        is_temporary: status >= 500,
    };
    let form_action = match &page.return_to {
        Some((_, Answer::Form(answer))) => answer.form_action.as_str(),
        // The page then has a form to sign out.
        _ if page.layout.signed_in.is_some() => "'self'",
        _ => "'none'",
    };
    html(status, &page, form_action)
}

/// Offers no link back, because the client or its redirect URI cannot be trusted.
pub fn without_client(layout: Layout, error: &Error) -> Response {
    let problem = Problem::new(layout.t.describe_error(error), error);
    show(layout, problem, Scopes::default(), None)
}
