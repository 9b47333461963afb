//! What a form leads to.
//!
//! A browser is redirected there, so that its history holds no POST and a reload or Back only shows a page again.
//! The screen travels in the URL, sealed with a key that only that browser's cookie yields.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::answer::Answer;
use super::browser::Browser;
use super::texts::Texts;
use crate::base::error::{Error, Reason, Result};
use crate::base::request_context;
use crate::base::secrets::{MasterKey, Secret, base64url};
use crate::domain::login::{PendingLogin, Progress};
use crate::domain::sessions::BrowserCookie;
use crate::web::http::request;

pub const PARAMETER: &str = "screen";
/// Of each text that a caller can lengthen, so that the URL stays short.
const LONGEST_TEXT: usize = 300;

#[derive(Serialize, Deserialize)]
pub enum Outcome {
    Show(Screen),
    /// The same, in a browser that is now signed in.
    SignIn(BrowserCookie, Screen),
    /// To this URL, which ends the flow.
    Leave(String),
    /// To the client, which does too.
    Answer(Answer),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Screen {
    pub view: View,
    pub note: Note,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum View {
    /// The page's first form.
    Start(Typed),
    /// Wherever the login stands by then, or a page that is beside its way.
    Login {
        ticket: Secret,
        person_id: Option<Uuid>,
        detour: Option<Detour>,
    },
    /// Nothing but the note's problem.
    Refused,
    /// Nothing but the note's news.
    Done,
}

/// What the first form is filled in with.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Typed {
    pub email: Option<String>,
    pub remember: bool,
}

impl Typed {
    pub fn email(email: Option<&str>) -> Self {
        Self {
            email: email.map(shortened),
            remember: false,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Detour {
    ChooseFactor,
    LostPhone,
    Passkeys,
}

impl View {
    pub fn start(email: Option<&str>) -> Self {
        Self::Start(Typed::email(email))
    }

    pub fn login(pending: &PendingLogin, person_id: Option<Uuid>, detour: Option<Detour>) -> Self {
        Self::Login {
            ticket: pending.ticket.value().clone(),
            person_id,
            detour,
        }
    }

    pub fn with(self, note: Note) -> Screen {
        Screen { view: self, note }
    }

    pub fn show(self, note: Note) -> Outcome {
        Outcome::Show(self.with(note))
    }
}

impl Outcome {
    /// The page for where a step has left its login.
    pub fn after(progress: Progress, detour: Option<Detour>, note: Note) -> Result<Self> {
        let cookie = progress.cookie.clone();
        let screen = View::login(&progress.under_way()?, None, detour).with(note);
        Ok(match cookie {
            Some(cookie) => Self::SignIn(cookie, screen),
            None => Self::Show(screen),
        })
    }
}

impl Screen {
    /// `page` is a URL that has a query.
    pub fn url(&self, page: &str, browser: &Browser) -> Result<String> {
        let sealed = key(browser)?.seal(
            Uuid::nil(),
            &serde_json::to_vec(self).map_err(Error::internal)?,
        )?;
        let separator = if page.ends_with('?') { "" } else { "&" };
        Ok(format!(
            "{page}{separator}{PARAMETER}={}",
            base64url(sealed)
        ))
    }

    /// `None` in any other browser.
    pub fn open(parameter: &str, browser: &Browser) -> Option<Self> {
        let json = key(browser)
            .ok()?
            .open(Uuid::nil(), &URL_SAFE_NO_PAD.decode(parameter).ok()?)
            .ok()?;
        serde_json::from_slice(&json).ok()
    }
}

fn key(browser: &Browser) -> Result<MasterKey> {
    MasterKey::derived(&[PARAMETER, browser.session.expose()])
}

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

fn shortened(text: &str) -> String {
    text.chars().take(LONGEST_TEXT).collect()
}
