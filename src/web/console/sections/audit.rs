//! The audit trail.

use uuid::Uuid;

use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::Id;
use crate::domain::access::service_keys::ServiceKey;
use crate::domain::store::audit::{self, ActorKind, AuditEvent, EventFilter};
use crate::domain::store::listing::Listing;
use crate::domain::store::unique_names;
use crate::domain::support::search::{self, RecordKind};
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{
    Cell, Control, Filter, FormField, Table, View, is_export, preview_table,
};

pub fn add(pages: &mut Pages) {
    pages.add("/audit", &["GET /admin/audit_events"], list);
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let actions = audit::ACTIONS.iter().map(|action| (action, action));
    let mut fields = vec![
        FormField::select("action", t.action, actions),
        FormField::new("actor_id", t.actor, Control::Record(None)),
        FormField::new("subject_id", t.subject, Control::Record(None)),
        FormField::record("client_id", t.client, RecordKind::Client),
        FormField::new("from", t.from, Control::Date),
        FormField::new("to", t.before, Control::Date),
    ];
    if c.may_open("/service-keys") {
        let keys = unique_names::all_by_name::<ServiceKey>(&mut *c.db().await?).await?;
        let label = |key: &ServiceKey| match key.revoked_at {
            Some(_) => format!("{} ({})", key.name, t.key_revoked),
            None => key.name.clone(),
        };
        let options = keys.iter().map(|key| (key.id, label(key)));
        fields.push(FormField::select("service_key_id", t.service_key, options));
    }
    let filter = Filter::new(&c, t.show, fields);
    let rows = async { table(&c, filter.read().await?).await }.await;
    Ok(View::new(t.audit_trail)
        .filter_and_table(filter, rows)?
        .into())
}

/// The first events whose `field` is `id`.
pub async fn preview(c: &Context, field: &str, id: impl Id) -> Result<Option<Table>> {
    preview_table(c, c.t.audit_trail, "/audit", (field, id), |listing| {
        table(c, listing)
    })
    .await
}

async fn table(c: &Context, mut listing: Listing<EventFilter>) -> Result<Table> {
    let t = c.t;
    let db = &mut *c.db().await?;
    // The table shows an event of a user's role or approval as about that user.
    if let Some(id) = listing.filter.subject_id
        && let [record] = &search::names(db, &[id]).await?[..]
        && record.kind == RecordKind::User
    {
        listing.filter.subject_id = None;
        listing.filter.user_id = Some(record.id.into());
    }
    let page = audit::list(db, listing).await?;
    let subjects: Vec<Uuid> = page
        .entries
        .iter()
        .filter_map(|event| event.subject_id)
        .collect();
    let owners = search::owners_of_subjects(db, &subjects).await?;
    Ok(Table::from_page(
        [
            t.time,
            t.action,
            t.actor,
            t.actor_kind,
            t.subject,
            t.client,
            t.details,
            t.request_id,
            t.address,
        ],
        page,
        |mut event| {
            let subject = event.subject_id.map(|id| match owners.get(&id) {
                Some(owner_id) => *owner_id,
                None => affected_user(&event).unwrap_or(id),
            });
            if !is_export(c)
                && let Some(details) = event.details.as_object_mut()
            {
                let request_context = [
                    ("request_id", &event.request_id),
                    ("address", &event.address),
                ];
                for (name, value) in request_context {
                    if let Some(value) = value {
                        details.insert(name.into(), value.as_str().into());
                    }
                }
            }
            let kind = actor_kind(t, &event);
            let subject = key_name(&event).map_or(subject.into(), Cell::Text);
            [
                event.at.into(),
                event.action.into(),
                event.actor_id.into(),
                kind.into(),
                subject,
                event.client_id.into(),
                Cell::json(&event.details),
                event.request_id.into(),
                event.address.into(),
            ]
        },
    )
    .export_only(c, 2))
}

/// A key has no page for its id to lead to.
fn key_name(event: &AuditEvent) -> Option<String> {
    let key = event.details.get("after").or(event.details.get("before"))?;
    let name = key["name"].as_str()?;
    event
        .action
        .starts_with("service_key.")
        .then(|| name.into())
}

fn actor_kind(t: &Texts, event: &AuditEvent) -> Option<String> {
    if let Some(name) = &event.service_key_name {
        return Some(t.by_named_key(name));
    }
    let text = match event.actor_kind.as_ref()?.parse().ok()? {
        ActorKind::User => t.user,
        ActorKind::Client => t.client,
        ActorKind::ServiceKey => "MITHRIL_SERVICE_KEY",
        ActorKind::PrivateNetwork => t.by_private_network,
        ActorKind::CommandLine => t.by_command_line,
        ActorKind::Job => t.by_job,
        ActorKind::Anonymous => t.by_anonymous,
    };
    Some(text.into())
}

/// The user whose approval, role or factor the event concerns, even if that record is deleted.
fn affected_user(event: &AuditEvent) -> Option<Uuid> {
    // In an event about a client, `user_id` is only the client's owner.
    if event.subject_id == event.client_id.map(Uuid::from) {
        return None;
    }
    let records = [
        &event.details,
        &event.details["after"],
        &event.details["before"],
    ];
    records
        .into_iter()
        .find_map(|record| record["user_id"].as_str()?.parse().ok())
}
