//! What a page says above its form: news, or a refusal.

use serde::{Deserialize, Serialize};

use super::wording::refusals;
use crate::base::error::{Error, Reason};
use crate::base::i18n::Texts;
use crate::base::request_context;
use crate::web::http::request;

/// Limits each text that a caller can lengthen, so that a sealed `Screen` fits in a URL.
const MAX_TEXT_LENGTH: usize = 300;

#[derive(Clone, Serialize, Deserialize)]
pub enum Note {
    None,
    News(String),
    Problem(Problem),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    /// What the user is told, in the page's language. The other fields are for a support team.
    pub words: String,
    pub code: String,
    /// This and the hint stay in the API's English until the page is rendered.
    message: String,
    hint: String,
    /// The id of the refused request, which may not be the one that shows the page.
    pub request_id: String,
}

impl Problem {
    /// Also logs and counts the refusal, so that this happens once however often it is shown.
    pub fn new(words: impl Into<String>, error: &Error) -> Self {
        request::record_error(error);
        Self {
            words: words.into(),
            code: error.reason.code().into(),
            message: truncate(error.message()),
            hint: truncate(error.hint()),
            request_id: request_context::request_id().unwrap_or_default(),
        }
    }

    pub fn reason(&self) -> Reason {
        Reason::of_code(&self.code).unwrap_or(Reason::Internal)
    }

    pub fn translated_message(&self, t: &Texts) -> String {
        refusals::message(t, self.reason(), &self.message)
    }

    pub fn translated_hint(&self, t: &Texts) -> String {
        refusals::hint(t, &self.code, &self.hint)
    }
}

impl Note {
    pub fn news(text: &str) -> Self {
        Self::News(text.into())
    }

    pub fn of(texts: &Texts, error: &Error) -> Self {
        Self::Problem(Problem::new(texts.describe_error(error), error))
    }

    pub fn news_text(&self) -> Option<&str> {
        if let Self::News(text) = self {
            Some(text)
        } else {
            None
        }
    }

    pub fn problem_text(&self) -> Option<&str> {
        if let Self::Problem(problem) = self {
            Some(&problem.words)
        } else {
            None
        }
    }

    pub fn status(&self) -> u16 {
        if let Self::Problem(problem) = self {
            status_of(problem.reason())
        } else {
            200
        }
    }
}

/// Avoids 401, which would make some browsers ask for credentials of their own.
pub fn status_of(reason: Reason) -> u16 {
    match reason {
        Reason::ForeignForm | Reason::NotAnAdministrator => 403,
        _ if reason.status().is_client_error() => 400,
        _ => reason.status().as_u16(),
    }
}

pub fn truncate(text: &str) -> String {
    text.chars().take(MAX_TEXT_LENGTH).collect()
}
