//! What the holder of a login that is under way shows, to take its next step.

use crate::base::ids::{LoginFlowId, SessionId, new_id};
use crate::base::secrets::{Digest, Secret};
use crate::domain::people::users::Channel;

/// A login token's value, and what it is tied to. The API's is tied to nothing. A page's is tied to its
/// browser and its request, so it is worthless anywhere else.
#[derive(Clone)]
pub struct Ticket {
    value: Secret,
    binding: Option<Secret>,
    /// Shared by the steps of one login, so that spending the last one spends them all.
    pub(super) flow_id: LoginFlowId,
    /// What a browser is known by from one visit to the next.
    pub(super) device: Option<Digest>,
    /// The cookie of whoever is signed in to that browser.
    pub(super) signed_in: Option<Digest>,
    /// The browser's session that this login has opened, or has come from. The login ends with it.
    pub browser_session_id: Option<SessionId>,
}

impl Ticket {
    pub fn for_api() -> Self {
        Self::of_api(Secret::generate().expose())
    }

    pub fn of_api(bearer: &str) -> Self {
        Self {
            value: Secret::new(bearer),
            binding: None,
            flow_id: new_id(),
            device: None,
            signed_in: None,
            browser_session_id: None,
        }
    }

    pub fn bound(
        value: Secret,
        binding: Secret,
        device: Digest,
        signed_in: Option<Digest>,
    ) -> Self {
        Self {
            binding: Some(binding),
            device: Some(device),
            signed_in,
            ..Self::of_api(value.expose())
        }
    }

    /// The ticket for the same holder's next step.
    pub fn next(&self) -> Self {
        Self {
            value: Secret::generate(),
            ..self.clone()
        }
    }

    /// The ticket for a step that takes this one's place. A page's stays the same, so that Back finds the login
    /// where it now stands.
    pub(super) fn successor(&self) -> Self {
        if self.binding.is_some() {
            self.clone()
        } else {
            self.next()
        }
    }

    /// The same ticket, once its login has been found.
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

    /// `None` for the API's.
    pub(super) fn binding(&self) -> Option<&Secret> {
        self.binding.as_ref()
    }

    pub(super) fn channel(&self) -> Channel {
        if self.binding.is_some() {
            Channel::Pages
        } else {
            Channel::Api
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

    /// Only this ticket's holder can make it, and only while the login lasts: `flow_id` is deleted with it.
    pub(super) fn seed(&self) -> Secret {
        let binding = self.binding.as_ref().map_or("", Secret::expose);
        Secret::new(
            Digest::of_parts(&[binding, self.value.expose(), &self.flow_id.to_string()])
                .base64url(),
        )
    }

    /// Six digits alone could be read back from their digest; with the ticket, which is not stored, they cannot.
    pub(super) fn otp_digest(&self, code: &Secret) -> Digest {
        Digest::of_parts(&[self.value.expose(), code.expose()])
    }
}
