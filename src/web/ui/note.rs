//! What a page says above its form: news, or a refusal.

use serde::{Deserialize, Serialize};

use super::texts::Texts;
use crate::base::error::{Error, Reason};
use crate::base::request_context;
use crate::web::http::request;

/// What a page says above its form.
#[derive(Clone, Serialize, Deserialize)]
pub enum Note {
    None,
    News(String),
    Problem(Problem),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    pub words: String,
    // The rest is for a support team.
    pub code: String,
    pub message: String,
    pub hint: String,
    /// Of the request that was refused, which may not be the one that shows this.
    pub request_id: String,
}

impl Problem {
    /// This is where the refusal is logged and counted, however often its page is then shown.
    pub fn new(words: impl Into<String>, error: &Error) -> Self {
        request::note_error(error);
        let (message, hint) = (shortened(error.message()), shortened(error.hint()));
        let request_id = request_context::request_id().unwrap_or_default();
        Self {
            words: words.into(),
            code: error.reason.code().into(),
            message,
            hint,
            request_id,
        }
    }

    pub fn reason(&self) -> Reason {
        Reason::of_code(&self.code).unwrap_or(Reason::Internal)
    }
}

impl Note {
    pub fn news(words: &str) -> Self {
        Self::News(words.into())
    }

    pub fn of(texts: &Texts, error: &Error) -> Self {
        Self::Problem(Problem::new(texts.explain(error), error))
    }

    pub fn as_news(&self) -> Option<&str> {
        if let Self::News(words) = self {
            Some(words)
        } else {
            None
        }
    }

    pub fn problem(&self) -> Option<&str> {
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

/// A 401 would make some browsers ask for credentials of their own.
pub fn status_of(reason: Reason) -> u16 {
    match reason {
        Reason::ForeignForm | Reason::NotAnAdministrator => 403,
        _ if reason.status().is_client_error() => 400,
        _ => reason.status().as_u16(),
    }
}

/// Of each text that a caller can lengthen, so that the URL stays short.
const MAX_TEXT_LENGTH: usize = 300;

pub fn shortened(text: &str) -> String {
    text.chars().take(MAX_TEXT_LENGTH).collect()
}
