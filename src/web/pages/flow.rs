//! One request in a sign-in, and what that sign-in is for.

use super::link::SignInLink;
use super::texts::Texts;
use super::visit::Visit;
use crate::base::secret::{Digest, Secret};
use crate::domain::login::Ticket;
use crate::web::app::App;

pub struct Flow {
    pub visit: Visit,
    pub link: SignInLink,
}

impl Flow {
    pub fn app(&self) -> &App {
        &self.visit.app
    }

    pub fn texts(&self) -> &'static Texts {
        self.visit.frame.t
    }

    /// Good only in this browser and for this very request, so consent is given to what was shown.
    pub fn ticket(&self, value: Secret) -> Ticket {
        let browser = &self.visit.browser;
        let binding = Digest::of_parts(&[browser.session.expose(), &self.link.terms()]);
        Ticket::bound(value, Secret::new(binding.base64url()), browser.device(), browser.signed_in)
    }
}
