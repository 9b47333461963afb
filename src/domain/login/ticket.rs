//! The credential with which a login in progress is continued.

use crate::base::ids::{LoginFlowId, SessionId, new_id};
use crate::base::secrets::{Digest, Secret};
use crate::domain::people::users::Channel;

/// A login token's value, and what it is bound to. An API ticket is unbound. A sign-in page's
/// ticket is bound to its browser and its request, so it is useless anywhere else.
#[derive(Clone)]
pub struct Ticket {
    value: Secret,
    binding: Option<Secret>,
    /// Shared by all steps of one login, so that spending the last step spends them all.
    pub(super) flow_id: LoginFlowId,
    /// Identifies the browser from one visit to the next.
    pub(super) device: Option<Digest>,
    /// The digest of the browser's session cookie, if someone is signed in there.
    pub(super) session_cookie: Option<Digest>,
    /// The browser session that this login opened or was resumed from. The login ends when that
    /// session does.
    pub browser_session_id: Option<SessionId>,
}

impl Ticket {
    pub fn for_api() -> Self {
        Self::from_bearer(Secret::generate().expose())
    }

    pub fn from_bearer(bearer: &str) -> Self {
        Self {
            value: Secret::new(bearer),
            binding: None,
            flow_id: new_id(),
            device: None,
            session_cookie: None,
            browser_session_id: None,
        }
    }

    pub fn for_browser(
        value: Secret,
        binding: Secret,
        device: Digest,
        session_cookie: Option<Digest>,
    ) -> Self {
        Self {
            binding: Some(binding),
            device: Some(device),
            session_cookie,
            ..Self::from_bearer(value.expose())
        }
    }

    /// The ticket for the same holder's next step.
    pub fn with_new_value(&self) -> Self {
        Self {
            value: Secret::generate(),
            ..self.clone()
        }
    }

    /// The ticket for a step that replaces this one. A page's ticket keeps its value, so that the
    /// Back button finds the login in its current state.
    pub(super) fn successor(&self) -> Self {
        if self.is_for_api() {
            self.with_new_value()
        } else {
            self.clone()
        }
    }

    /// Adds what is known once the ticket's login has been loaded.
    pub(super) fn in_flow(
        self,
        flow_id: LoginFlowId,
        browser_session_id: Option<SessionId>,
    ) -> Self {
        Self {
            flow_id,
            browser_session_id,
            ..self
        }
    }

    /// `None` for an API ticket.
    pub(super) fn binding(&self) -> Option<&Secret> {
        self.binding.as_ref()
    }

    pub(super) fn is_for_api(&self) -> bool {
        self.binding.is_none()
    }

    pub(super) fn channel(&self) -> Channel {
        if self.is_for_api() {
            Channel::Api
        } else {
            Channel::Pages
        }
    }

    pub fn value(&self) -> &Secret {
        &self.value
    }

    pub fn digest(&self) -> Digest {
        match &self.binding {
            Some(binding) => Digest::of_parts(&[binding.expose(), self.value.expose()]),
            None => self.value.digest(),
        }
    }

    /// The seed for recovery codes. Only this ticket's holder can compute it, and only while the
    /// login lasts, because `flow_id` is deleted with the login.
    pub(super) fn recovery_seed(&self) -> Secret {
        let binding = self.binding.as_ref().map_or("", Secret::expose);
        Secret::new(
            Digest::of_parts(&[binding, self.value.expose(), &self.flow_id.to_string()])
                .base64url(),
        )
    }

    /// A digest of six digits alone could be brute-forced, so the ticket's value, which is not
    /// stored, is mixed in.
    pub(super) fn otp_digest(&self, code: &Secret) -> Digest {
        Digest::of_parts(&[self.value.expose(), code.expose()])
    }
}
