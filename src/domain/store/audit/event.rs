//! Writing an audit event, in the same transaction as the change that it describes.

use serde_json::{Value, json};
use sqlx::PgConnection;
use uuid::Uuid;

use super::actions::ACTIONS;
use super::actor::Actor;
use crate::base::error::Result;
use crate::base::ids::ClientId;
use crate::base::request_context::{self, RequestContext};
use crate::domain::store::batch::column;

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
        let kinds = column(events, |(event, actor)| {
            actor.kind(event.context.is_some()).as_str()
        });

        sqlx::query!(
            "INSERT INTO audit_events
                 (action, actor_id, client_id, subject_id, request_id, address, user_agent, details,
                  actor_kind, service_key_id)
             SELECT *
             FROM unnest($1::text[], $2::uuid[], $3::uuid[], $4::uuid[], $5::text[], $6::text[],
                         $7::text[], $8::jsonb[], $9::text[], $10::uuid[])",
            column(events, |(event, _)| event.action.as_str()) as _,
            column(events, |(_, actor)| actor.id()) as _,
            column(events, |(event, _)| event.client_id) as _,
            column(events, |(event, _)| event.subject_id) as _,
            request_ids as _,
            addresses as _,
            user_agents as _,
            column(events, |(event, _)| &event.details) as _,
            kinds as _,
            column(events, |(_, actor)| actor.service_key_id()) as _,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}
