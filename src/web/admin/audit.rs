use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::input::input;
use crate::domain::records::Listed;
use crate::web::routing::{Guard, Routes, handlers};

pub fn add(routes: &mut Routes) {
    routes.section("Audit");
    let list = handlers::list::<AuditEvent>;
    routes.add("GET /admin/audit_events", Guard::admin("audit:read"), "List events, newest first", list);
}

#[derive(Serialize, ToSchema, sqlx::FromRow)]
struct AuditEvent {
    id: Uuid,
    at: DateTime,
    action: String,
    actor_id: Option<Uuid>,
    client_id: Option<Uuid>,
    subject_id: Option<Uuid>,
    request_id: Option<String>,
    #[schema(value_type = Object)]
    details: Value,
}

input! {
    struct Filter {
        action: Option<String>,
        actor_id: Option<Uuid>,
        client_id: Option<Uuid>,
        subject_id: Option<Uuid>,
        from: Option<DateTime>,
        to: Option<DateTime>,
    }
}

impl Listed for AuditEvent {
    const SELECT: &str = "SELECT id, position, at, action, actor_id, client_id, subject_id, request_id, details FROM audit_events";
    const ORDER: &str = "position DESC";
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        query
            .and("action = ?", filter.action.as_ref())
            .and("actor_id = ?", filter.actor_id)
            .and("client_id = ?", filter.client_id)
            .and("subject_id = ?", filter.subject_id)
            .and("at >= ?", filter.from)
            .and("at <= ?", filter.to);
    }
}
