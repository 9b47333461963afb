//! Where a code may be sent.

use sqlx::PgConnection;
use uuid::Uuid;

use super::request::AuthorizationRequest;
use crate::base::error::{Error, Reason, Result};
use crate::base::redirect::{RedirectMatch, RedirectUri};
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::connections;
use crate::domain::connections::Consumer;
use crate::domain::sessions::{Session, Subject};

/// A client, and a redirect URI that is registered for it. Only here may a browser be sent.
pub struct Destination {
    pub client: ClientProfile,
    pub redirect_uri: RedirectUri,
    /// Those whose connection has the URI; at least one.
    consumers: Vec<Consumer>,
}

impl Destination {
    /// `usual_match` applies unless the client has a mode of its own.
    pub(super) async fn find(
        db: &mut PgConnection,
        request: &AuthorizationRequest,
        usual_match: RedirectMatch,
    ) -> Result<Self> {
        let client_id = match (&request.client_id, &request.redirect_uri) {
            (Some(client_id), _) => client_id,
            (None, Some(_)) => return Err(Error::blank(["client_id"])),
            (None, None) => return Err(Error::blank(["client_id", "redirect_uri"])),
        };
        let client =
            ClientProfile::of_unblocked(db, client_id.parse().ok(), Reason::ClientUnknown.into()).await?;
        let redirect_uri = request.redirect_uri.as_ref().ok_or_else(|| Error::blank(["redirect_uri"]))?;
        let redirect_uri: RedirectUri = redirect_uri
            .parse()
            .map_err(|problem| Reason::RedirectNotRegistered.hint(format!("redirect_uri {problem}")))?;
        let mode = client.redirect_match.unwrap_or(usual_match);
        let mut consumers = connections::consumers(db, client.id).await?;
        consumers.retain(|consumer| redirect_uri.matches_any(&consumer.redirect_uris, mode));
        Reason::RedirectNotRegistered.when(consumers.is_empty())?;
        Ok(Self { client, redirect_uri, consumers })
    }

    /// The session of a code that goes there.
    pub(super) fn session(&self, subject: Subject, app_id: Uuid) -> Session {
        let redirect_uri = Some(self.redirect_uri.as_str().into());
        Session { app_id: Some(app_id), redirect_uri, ..Session::new(subject, self.client.id) }
    }

    /// The names of the MIS that may carry `scopes`. One consumer that may is enough. If none may, the first one's
    /// refusal is the answer.
    pub(super) fn carriers(&self, scopes: &Scopes) -> Result<Vec<String>> {
        let (mut carriers, mut refusals) = (Vec::new(), Vec::new());
        for consumer in &self.consumers {
            let is_broker = self.client.over_broker && consumer.broker.id != self.client.id;
            if !is_broker {
                continue;
            }
            match consumer.broker.may_carry(scopes) {
                Ok(()) => carriers.push(consumer.name.clone()),
                Err(refusal) => refusals.push(refusal),
            }
        }
        if refusals.len() == self.consumers.len() { Err(refusals.swap_remove(0)) } else { Ok(carriers) }
    }
}
