//! One request in a sign-in, and what that sign-in is for.

use super::link::SignInLink;
use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::i18n::Texts;
use crate::base::secrets::{Digest, Secret};
use crate::domain::login::{Goal, Intent, Ticket};
use crate::web::ui::screen::{Detour, Screen};
use crate::web::ui::visit::Visit;

pub struct Flow {
    pub visit: Visit,
    pub purpose: Purpose,
}

pub enum Purpose {
    /// A client wants an authorization code.
    Consent(Box<SignInLink>),
    /// The user wants to see their account page.
    Account,
    /// The user wants to change a credential, which needs a recent authentication.
    Change(Change),
    /// An administrator wants to open the console at this URL.
    Console { url: String },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Password,
    Factor,
    Passkeys,
}

impl Flow {
    pub fn app(&self) -> &App {
        &self.visit.app
    }

    pub fn texts(&self) -> &'static Texts {
        self.visit.layout.t
    }

    /// The client's sign-in link. Fails unless the purpose is `Consent`.
    pub fn link(&self) -> Result<&SignInLink> {
        match &self.purpose {
            Purpose::Consent(link) => Ok(link),
            _ => Err(Reason::WrongStep.into()),
        }
    }

    pub fn intent(&self) -> Intent {
        match &self.purpose {
            Purpose::Consent(link) => Intent::new(link.destination.client.id, Goal::Consent),
            Purpose::Change(Change::Password) => Intent::new(None, Goal::ChangePassword),
            _ => Intent::new(None, Goal::Account),
        }
    }

    /// The page to open once the user is authenticated, if the login's goal does not imply it.
    pub fn detour(&self) -> Option<Detour> {
        match self.purpose {
            Purpose::Change(Change::Factor) => Some(Detour::ChooseFactor),
            Purpose::Change(Change::Passkeys) => Some(Detour::Passkeys),
            _ => None,
        }
    }

    /// Binds a ticket to this browser and this authorization request (or this path, if there is no
    /// client), so that the user consents to exactly what was shown.
    pub fn ticket(&self, value: Secret) -> Ticket {
        let browser = &self.visit.browser;
        let terms = match self.link() {
            Ok(link) => link.terms(),
            Err(_) => self.visit.path.clone(),
        };
        let binding = Digest::of_parts(&[browser.session.expose(), &terms]);
        Ticket::for_browser(
            value,
            Secret::new(binding.base64url()),
            browser.device(),
            browser.signed_in,
        )
    }

    pub fn account_url_showing(&self, screen: Screen) -> Result<String> {
        screen.url(&self.visit.layout.account_url(""), &self.visit.browser)
    }
}
