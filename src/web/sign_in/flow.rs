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
    /// A code for a client.
    Consent(Box<SignInLink>),
    /// The account page.
    Account,
    /// One of the account's credentials is to be changed, so the proof must be fresh.
    Change(Change),
    /// The administrators' console, at this URL.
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

    /// Fails where there is no client.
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

    /// The page to open once the user is proven, if the login's goal does not tell.
    pub fn detour(&self) -> Option<Detour> {
        match self.purpose {
            Purpose::Change(Change::Factor) => Some(Detour::ChooseFactor),
            Purpose::Change(Change::Passkeys) => Some(Detour::Passkeys),
            _ => None,
        }
    }

    /// Good only in this browser and for this very request, so consent is given to what was shown.
    pub fn ticket(&self, value: Secret) -> Ticket {
        let browser = &self.visit.browser;
        let terms = self
            .link()
            .map_or_else(|_| self.visit.path.clone(), SignInLink::terms);
        let binding = Digest::of_parts(&[browser.session.expose(), &terms]);
        Ticket::for_browser(
            value,
            Secret::new(binding.base64url()),
            browser.device(),
            browser.signed_in,
        )
    }

    /// The account page, showing this screen.
    pub fn to_account(&self, screen: Screen) -> Result<String> {
        screen.url(&self.visit.layout.account_url(""), &self.visit.browser)
    }
}
