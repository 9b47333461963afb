//! The response to the client at the end of a sign-in: a redirect, or a form that submits itself.

use askama::Template;
use axum::response::Response;
use serde::{Deserialize, Serialize};

use super::layout::{Layout, html, redirect};
use crate::base::error::{Error, Reason};
use crate::base::input::choice;
use crate::base::net::redirect_uri::RedirectUri;

choice! {
    /// How an answer goes back to the client.
    pub enum ResponseMode { Query = "query", FormPost = "form_post" }
}

#[derive(Serialize, Deserialize)]
pub enum Answer {
    Redirect(String),
    Form(PostedAnswer),
}

#[derive(Serialize, Deserialize)]
pub struct PostedAnswer {
    pub action: String,
    pub fields: Vec<(String, String)>,
    pub form_action: String,
}

impl Answer {
    /// Leaves out the fields that have no value.
    pub fn new(mode: ResponseMode, to: &RedirectUri, fields: &[(&str, Option<&str>)]) -> Self {
        if mode == ResponseMode::Query {
            return Self::Redirect(to.with_params(fields));
        }
        let fields = fields
            .iter()
            .filter_map(|(name, value)| Some(((*name).into(), (*value)?.into())))
            .collect();
        Self::Form(PostedAnswer {
            action: to.as_str().into(),
            fields,
            form_action: form_action_for(to),
        })
    }
}

/// Returns the `form-action` directive for a page whose form ends at `uri`. It names schemes and
/// not an origin, because browsers apply it to every redirect, and a callback may redirect onward.
pub fn form_action_for(uri: &RedirectUri) -> String {
    if uri.is_https() {
        "'self' https:".into()
    } else {
        format!("'self' https: {}:", uri.scheme())
    }
}

/// An error that is reported to the client, with its OAuth `error` code.
pub struct AuthorizationError(pub &'static str, pub Error);

pub fn error_code(reason: Reason) -> &'static str {
    use Reason::{BrokerScopeMissing, ClientTypeScopeMissing, RoleScopeMissing, ScopeEmpty};
    match reason {
        ScopeEmpty | BrokerScopeMissing | RoleScopeMissing | ClientTypeScopeMissing => {
            "invalid_scope"
        }
        Reason::AnotherUser | Reason::LoginRequired => "login_required",
        Reason::ConsentRequired => "consent_required",
        Reason::ChoiceRequired => "account_selection_required",
        reason if reason.status().is_server_error() => "temporarily_unavailable",
        _ => "access_denied",
    }
}

#[derive(Template)]
#[template(path = "ui/form_post.html")]
struct FormPostPage {
    layout: Layout,
    answer: PostedAnswer,
}

impl Answer {
    pub fn send(self, layout: &Layout) -> Response {
        match self {
            Self::Redirect(url) => redirect(url),
            Self::Form(answer) => {
                // The page cannot be requested again, so it has no language switch.
                let page = FormPostPage {
                    layout: Layout {
                        language_links: Vec::new(),
                        ..layout.clone()
                    },
                    answer,
                };
                html(200, &page, &page.answer.form_action)
            }
        }
    }
}
