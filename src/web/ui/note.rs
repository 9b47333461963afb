//! What a page says above its form: news, or a refusal.

use serde::{Deserialize, Serialize};

use super::wording::errors::Parties;
use super::wording::refusals;
use crate::base::error::{Error, Reason};
use crate::base::i18n::{Language, Texts};
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::web::http::request;

/// Limits each text that a caller can lengthen, so that a sealed `Screen` fits in a URL.
const MAX_TEXT_LENGTH: usize = 300;
/// Enough for a few dozen scopes.
const MAX_SCOPES_LENGTH: usize = 1500;

/// One text in every language, so that a page can be shown again in another. It is sealed as one
/// string, which release 0.2 shows whole.
#[derive(Clone, Serialize, Deserialize)]
pub struct Words(String);

impl Words {
    const SEPARATOR: &str = "\u{2029}";

    pub fn new<T: AsRef<str>>(say: impl Fn(&'static Texts) -> T) -> Self {
        let in_language = |&language| {
            say(Texts::of(language))
                .as_ref()
                .replace(Self::SEPARATOR, " ")
        };
        let texts: Vec<String> = Language::ALL.iter().map(in_language).collect();
        Self(texts.join(Self::SEPARATOR))
    }

    pub fn in_language(&self, language: Language) -> &str {
        let mut texts = Language::ALL.iter().zip(self.0.split(Self::SEPARATOR));
        let found = texts.find(|(each, _)| **each == language);
        found.map_or(&self.0, |(_, text)| text)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Note {
    None,
    News(Words),
    Problem(Problem),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    /// What the user is told. The other fields are for a support team.
    pub words: Words,
    pub code: String,
    /// This and the hint stay in the API's English until the page is rendered.
    message: String,
    hint: String,
    /// The id of the refused request, which may not be the one that shows the page.
    pub request_id: String,
    #[serde(default)]
    pub refused_scopes: Scopes,
}

impl Problem {
    /// Also logs and counts the refusal, so that this happens once however often it is shown.
    pub fn new<T: AsRef<str>>(error: &Error, say: impl Fn(&'static Texts) -> T) -> Self {
        request::record_error(error);
        Self {
            words: Words::new(say),
            code: error.reason.code().into(),
            message: truncate(error.message()),
            hint: truncate(error.hint()),
            request_id: request_context::request_id().unwrap_or_default(),
            refused_scopes: error.refused_scopes().clone(),
        }
    }

    pub fn of(error: &Error, parties: Parties) -> Self {
        Self::new(error, |t| t.describe_error(error, parties))
    }

    /// For words to which a list of scopes would add nothing.
    pub fn without_scopes(self) -> Self {
        Self {
            refused_scopes: Scopes::default(),
            ..self
        }
    }

    /// True if the user can do nothing about it but ask for help.
    pub fn needs_support(&self) -> bool {
        let reason = self.reason();
        matches!(reason, Reason::UserBlocked | Reason::NotAnAdministrator)
            || reason.status().is_server_error()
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
    pub fn news<T: AsRef<str>>(say: impl Fn(&'static Texts) -> T) -> Self {
        Self::News(Words::new(say))
    }

    pub fn of(error: &Error) -> Self {
        Self::Problem(Problem::of(error, Parties::default()))
    }

    pub fn problem(&self) -> Option<&Problem> {
        match self {
            Self::Problem(problem) => Some(problem),
            Self::None | Self::News(_) => None,
        }
    }

    /// Drops the refused scopes that would not fit in a URL.
    pub fn shortened(mut self) -> Self {
        if let Self::Problem(problem) = &mut self
            && let Some(start) = problem.refused_scopes.as_str().get(..MAX_SCOPES_LENGTH)
        {
            let (whole_scopes, _) = start.rsplit_once(' ').unwrap_or_default();
            problem.refused_scopes = Scopes::of(whole_scopes);
        }
        self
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

/// A list is cut after a whole item.
pub fn truncate(text: &str) -> String {
    let Some((limit, _)) = text.char_indices().nth(MAX_TEXT_LENGTH) else {
        return text.into();
    };
    let start = &text[..limit];
    match start.rsplit_once(", ") {
        Some((whole_items, _)) => format!("{whole_items}, …"),
        None => format!("{start}…"),
    }
}
