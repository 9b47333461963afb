//! Reading the audit trail.

use serde::Serialize;
use serde_json::Value;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use super::about_user;
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::db::upgrade;
use crate::base::error::Result;
use crate::base::ids::{AuditEventId, ClientId, ServiceKeyId, UserId};
use crate::base::input::input;
use crate::domain::store::listing::{Column, Listed, Listing, Order, Page};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct AuditEvent {
    pub id: AuditEventId,
    #[serde(skip)]
    pub(super) position: i64,
    pub at: DateTime,
    pub action: String,
    pub actor_id: Option<Uuid>,
    /// `user`, `client`, `service_key`, `private_network`, `command_line`, `job` or `anonymous`.
    /// Null in the events of release 0.2.
    pub actor_kind: Option<String>,
    /// Null unless the actor had a named key.
    pub service_key_id: Option<ServiceKeyId>,
    pub service_key_name: Option<String>,
    pub client_id: Option<ClientId>,
    pub subject_id: Option<Uuid>,
    pub request_id: Option<String>,
    /// The caller's IP address.
    pub address: Option<String>,
    pub user_agent: Option<String>,
    #[schema(value_type = Object)]
    pub details: Value,
}

impl Listed for AuditEvent {
    const SELECT: &str = "
        SELECT id, position, at, action, actor_id, client_id, subject_id, request_id, address,
               user_agent, details, actor_kind, service_key_id,
               (SELECT k.name FROM service_keys k WHERE k.id = service_key_id) AS service_key_name
        FROM audit_events";
    const ORDER: Order = Order::Descending(&[Column::Number("position")]);
}

const BY_TIME: Order = Order::Descending(&[Column::Time("at"), Column::Number("position")]);

input! {
    pub struct EventFilter {
        action: Option<String>,
        actor_id: Option<Uuid>,
        client_id: Option<ClientId>,
        subject_id: Option<Uuid>,
        service_key_id: Option<ServiceKeyId>,
        /// Every event about this user, or about their roles, factors, passkeys, approvals,
        /// sessions and relationships.
        user_id: Option<UserId>,
        from: Option<DateTime>,
        to: Option<DateTime>,
    }
}

pub async fn list(
    db: &mut PgConnection,
    listing: Listing<EventFilter>,
) -> Result<Page<AuditEvent>> {
    let about_user = match listing.filter.user_id {
        Some(user_id) => Some(about_user::positions(db, user_id).await?),
        None => None,
    };
    let apply_filter = |filter: &EventFilter, query: &mut Conditions| {
        query
            .and("action = ?", filter.action.as_ref())
            .and("actor_id = ?", filter.actor_id)
            .and("client_id = ?", filter.client_id)
            .and("subject_id = ?", filter.subject_id)
            .and("service_key_id = ?", filter.service_key_id)
            .and("position = ANY (?)", about_user.as_ref())
            .and("at >= ?", filter.from)
            .and("at <= ?", filter.to);
    };
    // Ordered by position, the first page would scan every event after `to`, and the last every
    // event before `from`. Counting is just as slow, so counted pages keep the usual order. So does
    // a list that release 0.2 has begun or may continue, since its cursors have no time.
    let EventFilter { from, to, .. } = listing.filter;
    let by_time = !listing.is_counted()
        && (to.is_some()
            || from.is_some()
                && listing.can_follow(BY_TIME)
                && upgrade::is_finished(&mut *db).await?);
    let order = if by_time { BY_TIME } else { AuditEvent::ORDER };
    listing.fetch_ordered(db, order, apply_filter).await
}
