//! Writing an event, in the transaction of the change that it tells of.

use serde_json::{Value, json};
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::Result;
use crate::base::origin;

/// The user who acts. `None` is a sibling service on its own account, a client, the command line or an unknown person.
#[derive(Clone, Copy, Default)]
pub struct Actor(pub Option<Uuid>);

#[must_use]
pub struct Event {
    action: String,
    client_id: Option<Uuid>,
    subject_id: Option<Uuid>,
    details: Value,
}

impl Event {
    pub fn new(action: impl Into<String>, subject_id: impl Into<Option<Uuid>>) -> Self {
        Self { action: action.into(), client_id: None, subject_id: subject_id.into(), details: json!({}) }
    }

    pub fn at_client(self, client_id: impl Into<Option<Uuid>>) -> Self {
        Self { client_id: client_id.into(), ..self }
    }

    pub fn with(self, details: Value) -> Self {
        Self { details, ..self }
    }

    pub async fn record(self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        sqlx::query!(
            "INSERT INTO audit_events
                 (action, actor_id, client_id, subject_id, request_id, address, user_agent, details)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
            self.action,
            actor.0,
            self.client_id,
            self.subject_id,
            origin::request_id(),
            origin::address().map(|address| address.to_string()),
            origin::user_agent(),
            self.details,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}
