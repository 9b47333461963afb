//! Checking where an authorization code may be sent.

use sqlx::PgConnection;

use super::request::AuthorizationRequest;
use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ApprovalId, ClientId};
use crate::base::net::redirect_uri::{RedirectMatch, RedirectUri};
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::connections::{self, Consumer};
use crate::domain::sessions::{Session, SessionKind, Subject, UserSession};
use crate::domain::tokens::pkce;

/// A client, and a redirect URI that is registered for it. A browser may be redirected only to a
/// URI that has been checked in this way.
pub struct Destination {
    pub client: ClientProfile,
    pub redirect_uri: RedirectUri,
    /// The consumers whose connection has the URI. Never empty.
    consumers: Vec<Consumer>,
}

/// The clients that a batch of requests names, and their connections.
pub(super) struct Registrations {
    clients: Vec<ClientProfile>,
    consumers: Vec<Consumer>,
}

impl Registrations {
    pub(super) async fn read(
        db: &mut PgConnection,
        requests: &[&AuthorizationRequest],
    ) -> Result<Self> {
        let ids: Vec<ClientId> = requests
            .iter()
            .filter_map(|request| request.client_id())
            .collect();
        let clients = ClientProfile::find_all(db, &ids).await?;
        let consumers = connections::consumers_of_all(db, &ids).await?;
        Ok(Self { clients, consumers })
    }

    /// `default_match` applies unless the client sets its own `redirect_match`.
    pub(super) fn destination(
        &self,
        request: &AuthorizationRequest,
        default_match: RedirectMatch,
    ) -> Result<Destination> {
        match (&request.client_id, &request.redirect_uri) {
            (Some(_), _) => {}
            (None, Some(_)) => return Err(Error::blank(["client_id"])),
            (None, None) => return Err(Error::blank(["client_id", "redirect_uri"])),
        }

        let id = request.client_id();
        request_context::annotate(|log| {
            log.client_id = id;
            log.scope = request.scope.clone();
        });
        let client = self
            .clients
            .iter()
            .find(|client| Some(client.id) == id)
            .ok_or(Reason::ClientUnknown)?;
        client.ensure_not_blocked()?;
        let redirect_uri = request
            .redirect_uri
            .as_ref()
            .ok_or_else(|| Error::blank(["redirect_uri"]))?;

        let mut consumers: Vec<Consumer> = self
            .consumers
            .iter()
            .filter(|consumer| consumer.client_id == client.id)
            .cloned()
            .collect();
        if let [only_consumer] = consumers.as_slice() {
            log_mis(only_consumer, client);
        }

        let log_uri = |_: &Error| {
            request_context::annotate(|log| log.redirect_uri = Some(redirect_uri.clone()))
        };
        let redirect_uri = parse_redirect_uri(client, redirect_uri).inspect_err(log_uri)?;
        consumers.retain(|consumer| is_registered(client, consumer, &redirect_uri, default_match));
        let first_consumer = consumers
            .first()
            .ok_or_else(|| Reason::RedirectNotRegistered.into())
            .inspect_err(log_uri)?;
        log_mis(first_consumer, client);
        Ok(Destination {
            client: client.clone(),
            redirect_uri,
            consumers,
        })
    }
}

impl Destination {
    /// The request's PKCE challenge, which a public client must make.
    pub fn challenge<'a>(&self, request: &'a AuthorizationRequest) -> Result<Option<&'a str>> {
        let method = request.code_challenge_method.as_deref();
        let challenge = pkce::challenge(request.code_challenge.as_deref(), method)?;
        if challenge.is_none() && self.client.is_public {
            let problem = "must be sent by a public client";
            return Err(Error::invalid("code_challenge", "required", problem));
        }
        Ok(challenge)
    }

    /// The MIS whose link this is, unless the client calls for itself.
    pub fn mis_name(&self) -> Option<&str> {
        let mis = self
            .consumers
            .iter()
            .find(|one| one.is_broker_of(&self.client));
        mis.map(|mis| mis.name.as_str())
    }

    /// The operator has marked the client so, and the code cannot go to an impostor.
    pub fn needs_no_consent(&self) -> bool {
        self.client.skips_consent && !self.may_be_an_impostor()
    }

    /// Any app on the device can claim a private scheme or a loopback port, and pose as this client
    /// (RFC 8252, section 8.6).
    pub(super) fn may_be_an_impostor(&self) -> bool {
        self.client.is_public && !self.redirect_uri.is_https()
    }

    /// Builds the session for a code that is sent to this destination.
    pub(super) fn new_session(
        &self,
        subject: Subject,
        app_id: ApprovalId,
        expires_at: DateTime,
    ) -> Session {
        let user = UserSession {
            app_id: Some(app_id),
            redirect_uri: Some(self.redirect_uri.as_str().into()),
            is_at_patient_app: self.client.is_patient_app,
            ..UserSession::new(subject)
        };
        Session::new(SessionKind::User(user), self.client.id, expires_at)
    }

    /// Returns the names of the MIS that may broker `scopes`. Fails only if every consumer is a
    /// broker that may not, and then with the first consumer's refusal.
    pub(super) fn check_brokers(&self, scopes: &Scopes) -> Result<Vec<String>> {
        let mut brokers = Vec::new();
        let mut refusals = Vec::new();
        for consumer in &self.consumers {
            if !consumer.is_broker_of(&self.client) {
                continue;
            }
            match consumer.broker.ensure_may_broker(self.client.id, scopes) {
                Ok(()) => brokers.push(consumer.name.clone()),
                Err(refusal) => refusals.push(refusal),
            }
        }
        if refusals.len() == self.consumers.len() {
            Err(refusals.swap_remove(0))
        } else {
            Ok(brokers)
        }
    }
}

fn log_mis(consumer: &Consumer, client: &ClientProfile) {
    request_context::annotate(|log| {
        log.mis_id = consumer.is_broker_of(client).then_some(consumer.broker.id)
    });
}

pub(super) fn parse_redirect_uri(client: &ClientProfile, text: &str) -> Result<RedirectUri> {
    RedirectUri::read(text, client.is_public)
        .map_err(|problem| Reason::RedirectNotRegistered.hint(format!("redirect_uri {problem}")))
}

pub(super) fn is_registered(
    client: &ClientProfile,
    consumer: &Consumer,
    uri: &RedirectUri,
    default_match: RedirectMatch,
) -> bool {
    // A public client has no secret, so only the exact URI tells it apart from someone who controls
    // another page on the same site.
    let mode = if client.is_public {
        RedirectMatch::Exact
    } else {
        client.redirect_match.unwrap_or(default_match)
    };
    consumer.may_serve(client) && uri.matches_any(&consumer.redirect_uris, mode)
}
