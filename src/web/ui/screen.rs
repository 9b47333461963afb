//! What a form leads to.
//!
//! A browser is redirected there, so that its history holds no POST and a reload or Back only shows a page again.
//! The screen travels in the URL, sealed with a key that only that browser's cookie yields.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};

use super::authorization_response::Answer;
use super::cookies::Browser;
use super::layout::SCREEN;
use super::note::{Note, shortened};
use crate::base::error::{Error, Result};
use crate::base::ids::PersonId;
use crate::base::secrets::{MasterKey, Secret, base64url};
use crate::domain::login::{PendingLogin, Progress};
use crate::domain::sessions::BrowserCookie;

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
        person_id: Option<PersonId>,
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

    pub fn login(
        pending: &PendingLogin,
        person_id: Option<PersonId>,
        detour: Option<Detour>,
    ) -> Self {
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
        let cookie = progress.cookie().cloned();
        let screen = View::login(&progress.into_pending()?, None, detour).with(note);
        Ok(match cookie {
            Some(cookie) => Self::SignIn(cookie, screen),
            None => Self::Show(screen),
        })
    }
}

impl Screen {
    /// `page` is a URL that has a query.
    pub fn url(&self, page: &str, browser: &Browser) -> Result<String> {
        let sealed =
            key(browser)?.seal_message(&serde_json::to_vec(self).map_err(Error::internal)?)?;
        let separator = if page.ends_with('?') { "" } else { "&" };
        Ok(format!("{page}{separator}{SCREEN}={}", base64url(sealed)))
    }

    /// `None` in any other browser.
    pub fn open(parameter: &str, browser: &Browser) -> Option<Self> {
        let json = key(browser)
            .ok()?
            .open_message(&URL_SAFE_NO_PAD.decode(parameter).ok()?)
            .ok()?;
        serde_json::from_slice(&json).ok()
    }
}

fn key(browser: &Browser) -> Result<MasterKey> {
    MasterKey::derived(&[SCREEN, browser.session.expose()])
}
