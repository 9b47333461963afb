//! A user's consent to an authorization request, before and after it has been checked.

use super::destination::Destination;
use super::request::AuthorizationRequest;
use crate::base::ids::{ApprovalId, ClientId, SessionId};
use crate::base::request_context::{self, RequestContext};
use crate::base::scope::Scopes;
use crate::domain::openid::OpenidSession;
use crate::domain::people::patients::Capacity;
use crate::domain::sessions::{Authentication, Subject};
use crate::domain::store::audit::{Actor, Event};

pub struct Consent<'a> {
    pub(super) destination: &'a Destination,
    pub(super) login_session_id: SessionId,
    pub(super) subject: Subject,
    pub(super) capacity: &'a Capacity,
    pub(super) request: &'a AuthorizationRequest,
    /// The context of the HTTP request that brought the consent. A batch runs in another task.
    pub(super) context: Option<RequestContext>,
}

impl<'a> Consent<'a> {
    /// `login_session_id` is the session in which the user proved who they are.
    pub fn new(
        destination: &'a Destination,
        login_session_id: SessionId,
        subject: Subject,
        capacity: &'a Capacity,
        request: &'a AuthorizationRequest,
    ) -> Self {
        Self {
            destination,
            login_session_id,
            subject,
            capacity,
            request,
            context: request_context::current(),
        }
    }

    pub(super) fn client_id(&self) -> ClientId {
        self.destination.client.id
    }

    pub(super) fn event(
        &self,
        action: &str,
        app_id: ApprovalId,
        details: serde_json::Value,
    ) -> (Event, Actor) {
        let event = Event::new(action, app_id)
            .at_client(self.client_id())
            .with_details(details)
            .with_context(self.context.clone());
        (event, Actor::User(self.subject.acting_user_id()))
    }
}

/// A consent that has passed every check.
pub(super) struct AcceptedConsent<'a> {
    pub consent: &'a Consent<'a>,
    pub scope: Scopes,
    pub code_challenge: Option<&'a str>,
    pub openid: Option<OpenidSession>,
    /// Kept for ID tokens, and for a session at an administrators' client, whose proof is checked
    /// at each use.
    pub authentication: Option<Authentication>,
}
