//! A refusal's page, with the way back to where the sign-in began.

use axum::response::Response;

use super::flow::Flow;
use crate::base::error::Error;
use crate::base::scope::Scopes;
use crate::web::ui::authorization_response::{Answer, error_code};
use crate::web::ui::error_page;
use crate::web::ui::layout::Layout;
use crate::web::ui::note::Problem;

pub fn refused(flow: &Flow, layout: Layout, error: &Error) -> Response {
    with_way_back(
        flow,
        layout,
        Problem::new(flow.texts().describe_error(error), error),
        Some(error.refused_scopes()),
    )
}

pub fn with_way_back(
    flow: &Flow,
    layout: Layout,
    problem: Problem,
    refused: Option<&Scopes>,
) -> Response {
    let code = error_code(problem.reason());
    let way_back = match flow.link() {
        Ok(link) => (
            link.destination.client.name.as_str(),
            link.answer(&[("error", Some(code))]),
        ),
        Err(_) => (
            layout.t.account_title,
            Answer::Redirect(layout.account_url("")),
        ),
    };
    error_page::show(
        layout,
        problem,
        refused.cloned().unwrap_or_default(),
        Some(way_back),
    )
}
