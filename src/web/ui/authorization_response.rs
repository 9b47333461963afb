//! What goes back to the client at the end of a sign-in: in a redirect, or in a form that sends itself.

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
    /// With those of `fields` that have a value.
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
            form_action: leading_to(to),
        })
    }

    /// What the policy of a page that holds this answer must allow.
    pub fn form_action(&self) -> Option<&str> {
        if let Self::Form(answer) = self {
            Some(&answer.form_action)
        } else {
            None
        }
    }
}

/// Browsers hold every redirect after a form to `form-action`, and a client's callback may redirect on to any host
/// of its own. So the pages whose forms lead to a client name schemes rather than an origin.
pub fn leading_to(uri: &RedirectUri) -> String {
    if uri.is_https() {
        "'self' https:".into()
    } else {
        format!("'self' https: {}:", uri.scheme())
    }
}

/// A mistake or a refusal that the client is told of, under the standard's name for it.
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
                // The page cannot be asked for again, in any language.
                let page = FormPostPage {
                    layout: Layout {
                        other_language_url: None,
                        ..layout.clone()
                    },
                    answer,
                };
                html(200, &page, &page.answer.form_action)
            }
        }
    }
}
