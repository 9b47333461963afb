//! One request in a sign-in, and what that sign-in is for.

use super::link::{SIGN_UP_PATHS, SignInLink};
use crate::app::App;
use crate::base::error::{Error, Reason, Result};
use crate::base::i18n::Texts;
use crate::base::secrets::{Digest, Secret};
use crate::domain::login::{Goal, Intent, Ticket};
use crate::web::ui::authorization_response::form_action_for;
use crate::web::ui::layout::query_without;
use crate::web::ui::note::{Note, Problem};
use crate::web::ui::screen::{Detour, Screen};
use crate::web::ui::visit::Visit;
use crate::web::ui::wording::errors::Parties;

/// The query parameter that says where a recovery began, unless that was at a client's link.
pub const BEGUN_AT: &str = "begun_at";
/// The query parameter that makes the console's sign-in a confirmation.
pub const CONFIRM: &str = "confirm";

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
    /// An administrator wants to open the console at this URL, or to prove afresh that it is still
    /// they who have it open.
    Console { url: String, is_confirmation: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Password,
    Factor,
    Passkeys,
}

impl Flow {
    pub fn new(mut visit: Visit, purpose: Purpose) -> Self {
        let layout = &mut visit.layout;
        layout.sign_out_url = Some(layout.here.clone());
        layout.is_under_account = matches!(purpose, Purpose::Change(_));
        // Any form may then end in the redirect to the client.
        if let Purpose::Consent(link) = &purpose
            && link.skips_consent()
        {
            layout.form_action = form_action_for(&link.destination.redirect_uri);
        }
        Self { visit, purpose }
    }

    /// The user is signed in already, and proves who they are once more.
    pub fn is_confirmation(&self) -> bool {
        matches!(
            self.purpose,
            Purpose::Change(_)
                | Purpose::Console {
                    is_confirmation: true,
                    ..
                }
        )
    }

    pub fn is_sign_up(&self) -> bool {
        SIGN_UP_PATHS.contains(&self.visit.path.as_str())
    }

    /// The refusal, with the names of the client and the MIS where they help.
    pub fn problem(&self, error: &Error) -> Problem {
        let parties = match self.link() {
            Ok(link) => Parties {
                client: Some(&link.destination.client.name),
                mis: link.destination.mis_name(),
            },
            Err(_) => Parties::default(),
        };
        Problem::of(error, parties)
    }

    pub fn note(&self, error: &Error) -> Note {
        Note::Problem(self.problem(error))
    }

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
        Ticket::for_browser(value, Secret::new(binding.base64url()), browser.cookies())
    }

    /// The query by which the recovery of a password leads back here. See `sign_in_url`.
    pub fn return_query(&self) -> String {
        let query = self.visit.layout.query();
        match self.purpose {
            Purpose::Consent(_) => query.into(),
            Purpose::Account | Purpose::Change(_) => format!("{BEGUN_AT}=account&{query}"),
            Purpose::Console { .. } => {
                format!("{BEGUN_AT}=console&{}", query_without(query, &[CONFIRM]))
            }
        }
    }

    pub fn account_url_showing(&self, screen: Screen) -> Result<String> {
        screen.url(&self.visit.layout.account_url(""), &self.visit.browser)
    }
}

/// The sign-in page that a `Flow::return_query` came from.
pub fn sign_in_url(base_path: &str, return_query: &str) -> String {
    let mut pairs = url::form_urlencoded::parse(return_query.as_bytes());
    let begun_at = pairs.find(|(name, _)| name == BEGUN_AT);
    let path = match begun_at.as_ref().map(|(_, place)| &**place) {
        Some("account") => "/account",
        Some("console") => "/console/sign-in",
        _ => "/sign-in",
    };
    format!(
        "{base_path}{path}?{}",
        query_without(return_query, &[BEGUN_AT])
    )
}

/// For a link whose signature has been spent, once its login is gone.
pub fn signature_is_over() -> Error {
    Reason::LoginRequired.hint("Send a link with a new signature")
}
