//! Writing an audit event, in the same transaction as the change that it describes.

use serde_json::{Value, json};
use sqlx::PgConnection;
use uuid::Uuid;

use super::actions::ACTIONS;
use crate::base::error::Result;
use crate::base::ids::{ClientId, UserId};
use crate::base::request_context::{self, RequestContext};
use crate::domain::store::batch::column;

/// Who caused an event.
#[derive(Clone, Copy, Default)]
pub enum Actor {
    User(UserId),
    /// A client that acts with a token of its own, for no user.
    Client(ClientId),
    /// Another eHealth service acting for itself, a job, the command line or an unknown person.
    #[default]
    Unnamed,
}

impl Actor {
    fn id(self) -> Option<Uuid> {
        match self {
            Self::User(id) => Some(id.into()),
            Self::Client(id) => Some(id.into()),
            Self::Unnamed => None,
        }
    }
}

#[must_use]
pub struct Event {
    action: String,
    client_id: Option<ClientId>,
    subject_id: Option<Uuid>,
    details: Value,
    context: Option<RequestContext>,
}

impl Event {
    pub fn new(action: impl Into<String>, subject_id: impl Into<Option<Uuid>>) -> Self {
        let action = action.into();
        debug_assert!(ACTIONS.contains(&&*action), "{action} is not listed");
        Self {
            action,
            client_id: None,
            subject_id: subject_id.into(),
            details: json!({}),
            context: request_context::current(),
        }
    }

    pub fn at_client(self, client_id: impl Into<Option<ClientId>>) -> Self {
        Self {
            client_id: client_id.into(),
            ..self
        }
    }

    pub fn with_details(self, details: Value) -> Self {
        Self { details, ..self }
    }

    /// For an event that belongs to a request other than the one being served.
    pub fn with_context(self, context: Option<RequestContext>) -> Self {
        Self { context, ..self }
    }

    pub async fn record(self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        Self::record_all(db, &[(self, actor)]).await
    }

    pub async fn record_all(db: &mut PgConnection, events: &[(Self, Actor)]) -> Result<()> {
        let contexts = column(events, |(event, _)| event.context.as_ref());
        let request_ids = column(&contexts, |context| {
            context.map(|context| &*context.request_id)
        });
        let addresses = column(&contexts, |context| {
            context.map(|context| context.address.to_string())
        });
        let user_agents = column(&contexts, |context| {
            context.and_then(RequestContext::user_agent)
        });

        sqlx::query!(
            "INSERT INTO audit_events
                 (action, actor_id, client_id, subject_id, request_id, address, user_agent, details)
             SELECT *
             FROM unnest($1::text[], $2::uuid[], $3::uuid[], $4::uuid[], $5::text[], $6::text[],
                         $7::text[], $8::jsonb[])",
            column(events, |(event, _)| event.action.as_str()) as _,
            column(events, |(_, actor)| actor.id()) as _,
            column(events, |(event, _)| event.client_id) as _,
            column(events, |(event, _)| event.subject_id) as _,
            request_ids as _,
            addresses as _,
            user_agents as _,
            column(events, |(event, _)| &event.details) as _,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}
