//! The page that follows a form.
//!
//! A browser is redirected there, so that a reload or Back repeats no POST. The screen travels in
//! the URL as JSON, sealed with a key derived from that browser's cookie. The previous release
//! reads it too during an upgrade, so its variants and fields must keep their names.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};

use super::authorization_response::Answer;
use super::cookies::Browser;
use super::layout::SCREEN;
use super::note::{Note, truncate};
use crate::base::error::{Error, Result};
use crate::base::ids::{PasskeyId, PersonId};
use crate::base::secrets::{MasterKey, Secret, base64url};
use crate::domain::login::{PendingLogin, Progress};
use crate::domain::sessions::BrowserCookie;

#[derive(Serialize, Deserialize)]
pub enum Outcome {
    Show(Screen),
    /// Signs the browser in, and shows the screen.
    SignIn(BrowserCookie, Screen),
    /// Ends the flow with a redirect to this URL.
    Leave(String),
    /// Ends the flow with a response to the client.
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
    /// The page for the login's current step, or for the detour if there is one.
    Login {
        ticket: Secret,
        person_id: Option<PersonId>,
        detour: Option<Detour>,
        /// What was in the page's one text field, when its form was refused.
        #[serde(default)]
        typed: Option<String>,
    },
    /// The page of a sign-up that asks for the code. Release 0.2 has no sign-up.
    ConfirmPhone,
    /// Shows only the note's problem.
    Refused,
    /// Shows only the note's news.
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
            email: email.map(truncate),
            remember: false,
        }
    }
}

/// An optional page that the user can open during a login.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Detour {
    ChooseFactor,
    LostPhone,
    Passkeys,
    RemoveLastPasskey(PasskeyId),
}

impl View {
    pub fn start(email: Option<&str>) -> Self {
        Self::Start(Typed::email(email))
    }

    pub fn login(
        pending: &PendingLogin,
        person_id: Option<PersonId>,
        detour: Option<Detour>,
    ) -> Self {
        Self::Login {
            ticket: pending.ticket.value().clone(),
            person_id,
            detour,
            typed: None,
        }
    }

    pub fn with_typed(mut self, text: Option<&str>) -> Self {
        if let Self::Login { typed, .. } = &mut self {
            *typed = text.map(truncate);
        }
        self
    }

    pub fn with(self, note: Note) -> Screen {
        Screen { view: self, note }
    }

    pub fn show(self, note: Note) -> Outcome {
        Outcome::Show(self.with(note))
    }
}

impl Outcome {
    /// Shows the next page of a login that has just completed a step.
    pub fn after(progress: Progress, detour: Option<Detour>, note: Note) -> Result<Self> {
        let cookie = progress.cookie().cloned();
        let screen = View::login(&progress.into_pending()?, None, detour).with(note);
        Ok(match cookie {
            Some(cookie) => Self::SignIn(cookie, screen),
            None => Self::Show(screen),
        })
    }
}

impl Screen {
    /// The page's first form, with nothing in it.
    pub fn blank() -> Self {
        View::start(None).with(Note::None)
    }

    pub fn is_blank(&self) -> bool {
        matches!(
            (&self.view, &self.note),
            (
                View::Start(Typed {
                    email: None,
                    remember: false
                }),
                Note::None
            )
        )
    }

    /// `page` is a URL that has a query.
    pub fn url(&self, page: &str, browser: &Browser) -> Result<String> {
        let screen = self.view.clone().with(self.note.clone().shortened());
        let json = serde_json::to_vec(&screen).map_err(Error::internal)?;
        let sealed = key(browser)?.seal_message(&json)?;
        let separator = if page.ends_with('?') { "" } else { "&" };
        Ok(format!("{page}{separator}{SCREEN}={}", base64url(sealed)))
    }

    /// Returns `None` in any browser but the one that the screen was sealed for.
    pub fn open(parameter: &str, browser: &Browser) -> Option<Self> {
        let sealed = URL_SAFE_NO_PAD.decode(parameter).ok()?;
        let json = key(browser).ok()?.open_message(&sealed).ok()?;
        serde_json::from_slice(&json).ok()
    }
}

fn key(browser: &Browser) -> Result<MasterKey> {
    MasterKey::derive(&[SCREEN, browser.session.expose()])
}
