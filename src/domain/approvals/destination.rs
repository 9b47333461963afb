//! Where a code may be sent.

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
use crate::domain::sessions::{Session, Subject};
use crate::domain::tokens::pkce;

/// A client, and a redirect URI that is registered for it. Only here may a browser be sent.
pub struct Destination {
    pub client: ClientProfile,
    pub redirect_uri: RedirectUri,
    /// Those whose connection has the URI; at least one.
    consumers: Vec<Consumer>,
}

/// The clients that some requests name, and their connections.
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
        Ok(Self {
            clients,
            consumers: connections::consumers_of_all(db, &ids).await?,
        })
    }

    /// `usual_match` applies unless the client has a mode of its own.
    pub(super) fn destination(
        &self,
        request: &AuthorizationRequest,
        usual_match: RedirectMatch,
    ) -> Result<Destination> {
        match (&request.client_id, &request.redirect_uri) {
            (Some(_), _) => {}
            (None, Some(_)) => return Err(Error::blank(["client_id"])),
            (None, None) => return Err(Error::blank(["client_id", "redirect_uri"])),
        }
        let id = request.client_id();
        request_context::annotate(|log| (log.client_id, log.scope) = (id, request.scope.clone()));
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
        if let [only] = consumers.as_slice() {
            note_mis(only, client);
        }
        let note_uri = |_: &Error| {
            request_context::annotate(|log| log.redirect_uri = Some(redirect_uri.clone()))
        };
        let redirect_uri = read_redirect(client, redirect_uri).inspect_err(note_uri)?;
        consumers.retain(|consumer| is_registered(client, consumer, &redirect_uri, usual_match));
        let first = consumers
            .first()
            .ok_or_else(|| Reason::RedirectNotRegistered.into())
            .inspect_err(note_uri)?;
        note_mis(first, client);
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
        match pkce::challenge(
            request.code_challenge.as_deref(),
            request.code_challenge_method.as_deref(),
        )? {
            None if self.client.is_public => Err(Error::invalid(
                "code_challenge",
                "required",
                "must be sent by a public client",
            )),
            challenge => Ok(challenge),
        }
    }

    /// Any app on the device can claim a private scheme or a port, and pose as this one (RFC 8252, section 8.6).
    pub(super) fn may_be_an_impostor(&self) -> bool {
        self.client.is_public && !self.redirect_uri.is_https()
    }

    /// The session of a code that goes there.
    pub(super) fn session(
        &self,
        subject: Subject,
        app_id: ApprovalId,
        expires_at: DateTime,
    ) -> Session {
        let redirect_uri = Some(self.redirect_uri.as_str().into());
        Session {
            app_id: Some(app_id),
            redirect_uri,
            expires_at,
            ..Session::new(subject, self.client.id)
        }
    }

    /// The names of the MIS that may carry `scopes`. One consumer that may is enough. If none may, the first one's
    /// refusal is the answer.
    pub(super) fn brokers(&self, scopes: &Scopes) -> Result<Vec<String>> {
        let (mut brokers, mut refusals) = (Vec::new(), Vec::new());
        for consumer in &self.consumers {
            if !consumer.is_broker_of(&self.client) {
                continue;
            }
            match consumer.broker.ensure_may_broker(scopes) {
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

fn note_mis(consumer: &Consumer, client: &ClientProfile) {
    request_context::annotate(|log| {
        log.mis_id = consumer.is_broker_of(client).then_some(consumer.broker.id)
    });
}

pub(super) fn read_redirect(client: &ClientProfile, text: &str) -> Result<RedirectUri> {
    RedirectUri::read(text, client.is_public)
        .map_err(|problem| Reason::RedirectNotRegistered.hint(format!("redirect_uri {problem}")))
}

pub(super) fn is_registered(
    client: &ClientProfile,
    consumer: &Consumer,
    uri: &RedirectUri,
    usual_match: RedirectMatch,
) -> bool {
    // With no secret, the address is all that tells the client from whoever has a page beside it.
    let mode = if client.is_public {
        RedirectMatch::Exact
    } else {
        client.redirect_match.unwrap_or(usual_match)
    };
    consumer.may_serve(client) && uri.matches_any(&consumer.redirect_uris, mode)
}
