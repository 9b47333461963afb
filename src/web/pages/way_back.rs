//! A refusal's page, with the way back to where the sign-in began.

use axum::response::Response;

use super::error_page;
use super::flow::Flow;
use super::page::Frame;
use super::screen::Problem;
use crate::base::error::{Error, Reason};
use crate::base::scope::Scopes;

pub fn refused(flow: &Flow, frame: Frame, error: &Error) -> Response {
    with_way_back(flow, frame, Problem::new(flow.texts().explain(error), error), Some(error.refused_scopes()))
}

pub fn with_way_back(flow: &Flow, frame: Frame, problem: Problem, refused: Option<&Scopes>) -> Response {
    use Reason::{BrokerScopeMissing, ClientTypeScopeMissing, RoleScopeMissing, ScopeEmpty};
    let code = match problem.reason() {
        ScopeEmpty | BrokerScopeMissing | RoleScopeMissing | ClientTypeScopeMissing => "invalid_scope",
        reason if reason.status().is_server_error() => "temporarily_unavailable",
        _ => "access_denied",
    };
    let way_back = match flow.link() {
        Ok(link) => (link.destination.client.name.as_str(), link.answer_url(&[("error", Some(code))])),
        Err(_) => (frame.t.account_title, frame.account_url("")),
    };
    error_page::show(frame, problem, refused.cloned().unwrap_or_default(), Some(way_back))
}
