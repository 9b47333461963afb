//! The response that takes an answer to its client.

use askama::Template;
use axum::response::Response;

use super::answer::{Answer, PostedAnswer};
use super::page::{Frame, html, redirect};

#[derive(Template)]
#[template(path = "form_post.html")]
struct FormPostPage {
    frame: Frame,
    answer: PostedAnswer,
}

impl Answer {
    pub fn send(self, frame: &Frame) -> Response {
        match self {
            Self::Redirect(url) => redirect(url),
            Self::Form(answer) => {
                // The page cannot be asked for again, in any language.
                let page = FormPostPage {
                    frame: Frame {
                        other_language_url: None,
                        ..frame.clone()
                    },
                    answer,
                };
                html(200, &page, &page.answer.form_action)
            }
        }
    }
}
