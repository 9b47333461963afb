//! Relationships between patients and their confidants.

use serde_json::json;

use super::audit;
use crate::base::error::{Error, Result};
use crate::base::i18n::Texts;
use crate::base::ids::{PersonId, RelationshipId, UserId};
use crate::base::input::{Field, Input, Object};
use crate::domain::people::confidants::{
    self, NewRelationship, Relationship, RelationshipChanges, RelationshipFilter, Standing,
    VerificationStatus,
};
use crate::domain::people::users::Account;
use crate::domain::store::listing::Listing;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{
    Cell, Control, Filter, Form, FormField, Link, Table, View, is_stale, preview_listing,
};
use crate::web::console::paths;

const PERSON_FIELDS: [&str; 2] = ["person_id", "confidant_person_id"];

pub fn add(pages: &mut Pages) {
    pages.add("/confidants", &["GET /admin/confidant_relationships"], list);
    pages.add(
        "/confidants/new",
        &["POST /admin/confidant_relationships"],
        create,
    );
    pages.add(
        "/confidants/{id}",
        &["GET /admin/confidant_relationships/{id}"],
        show,
    );
    pages.add(
        "/confidants/{id}/edit",
        &["PATCH /admin/confidant_relationships/{id}"],
        edit,
    );
    pages.add(
        "/confidants/{id}/delete",
        &["DELETE /admin/confidant_relationships/{id}"],
        delete,
    );
}

fn people_fields(t: &Texts) -> [FormField; 2] {
    [
        FormField::record(PERSON_FIELDS[0], t.patient, RecordKind::User),
        FormField::record(PERSON_FIELDS[1], t.confidant, RecordKind::User),
    ]
}

/// Replaces each user id with that user's person id. A relationship is between people, who may have
/// no account, so any other id is left as it is.
async fn with_person_ids(c: &Context, mut values: Object) -> Result<Object> {
    let db = &mut *c.db().await?;
    for name in PERSON_FIELDS {
        let Ok(id) = UserId::read(&values, name) else {
            continue;
        };
        if let Some(account) = Account::by_id(db, id).await? {
            let person_id = account
                .person_id
                .ok_or_else(|| Error::invalid(name, "person", "This user has no person id."))?;
            values.insert(name.into(), json!(person_id));
        }
    }
    Ok(values)
}

async fn list(c: Context) -> Result<Reply> {
    let filter = Filter::new(&c, c.t.show, people_fields(c.t));
    let rows = async {
        let values = with_person_ids(&c, filter.values().await?).await?;
        table(&c, filter.listing(values)?).await
    }
    .await;
    let view =
        View::new(c.t.confidants).actions([Link::new(c.t.add_relationship, "/confidants/new")]);
    Ok(view.filter_and_table(filter, rows)?.into())
}

/// Previews of the relationships in which the person is the patient, and of those in which they are
/// the confidant. An empty preview is `None`.
pub async fn previews(c: &Context, person_id: Option<PersonId>) -> Result<[Option<Table>; 2]> {
    let mut tables = [None, None];
    let Some(id) = person_id else {
        return Ok(tables);
    };
    if !c.may_open("/confidants") {
        return Ok(tables);
    }

    let titles = [c.t.confidants, c.t.acts_for];
    for (index, field) in PERSON_FIELDS.into_iter().enumerate() {
        let show_all = Link::new(c.t.show_all, paths::with_param("/confidants", field, id));
        let table = table(c, preview_listing(json!({field: id}))?).await?;
        if !table.rows.is_empty() {
            tables[index] = Some(table.preview(titles[index], id.into(), show_all));
        }
    }
    Ok(tables)
}

async fn table(c: &Context, listing: Listing<RelationshipFilter>) -> Result<Table> {
    let t = c.t;
    let page = confidants::list(&mut *c.db().await?, listing).await?;
    Ok(Table::from_page(
        [t.patient, t.confidant, t.state, t.actions],
        page,
        |relationship| {
            let open = Link::new(
                t.open,
                paths::record(RecordKind::Relationship, relationship.id),
            );
            [
                relationship.person_id.into(),
                relationship.confidant_person_id.into(),
                standing(c, &relationship),
                open.into(),
            ]
        },
    ))
}

fn standing(c: &Context, relationship: &Relationship) -> Cell {
    match relationship.standing(c.app().now()) {
        Some(Standing::Verified) => c.t.verified.into(),
        Some(Standing::Unverified) => c.t.unverified.into(),
        None => Cell::Warning(c.t.ended.into()),
    }
}

async fn find(c: &Context, relationship_id: RelationshipId) -> Result<Relationship> {
    confidants::find(&mut *c.db().await?, relationship_id).await
}

async fn show(c: Context, relationship_id: RelationshipId) -> Result<Reply> {
    let t = c.t;
    let relationship = find(&c, relationship_id).await?;
    let view = View::new(t.relationship).actions([
        Link::new(t.edit, format!("/confidants/{relationship_id}/edit")),
        Link::dangerous(t.delete, format!("/confidants/{relationship_id}/delete")),
    ]);
    let view = view.facts([
        (t.id, Cell::code(relationship_id)),
        (t.patient, relationship.person_id.into()),
        (t.confidant, relationship.confidant_person_id.into()),
        (t.state, standing(&c, &relationship)),
        (
            t.verification,
            Cell::code(relationship.verification_status.as_str()),
        ),
        (
            t.verification_reason,
            relationship.verification_reason.into(),
        ),
        (
            t.ends_on,
            relationship.active_to.map(|day| day.to_string()).into(),
        ),
    ]);
    Ok(view
        .tables([audit::preview(&c, "subject_id", relationship_id).await?])
        .into())
}

fn with_status_fields(form: Form, t: &Texts, old: Option<&Relationship>) -> Form {
    let status = FormField::select(
        "verification_status",
        t.verification,
        VerificationStatus::ALL.map(|status| (status.as_str(), status.as_str())),
    );
    let reason = old.and_then(|old| old.verification_reason.as_ref());
    let status = status
        .required()
        .with_value(old.map(|old| old.verification_status.as_str()));
    let active_to = old.and_then(|old| old.active_to);
    let is_active = old.is_none_or(|old| old.is_active);
    form.with(status)
        .with(FormField::text("verification_reason", t.verification_reason).with_value(reason))
        .with(FormField::new("active_to", t.ends_on, Control::Date).with_value(active_to))
        .with(FormField::checkbox("is_active", t.in_force, is_active))
}

async fn create(c: Context) -> Result<Reply> {
    let [patient, confidant] = people_fields(c.t).map(FormField::required);
    let form = Form::new(&c, c.t.add_relationship)
        .with(patient)
        .with(confidant);
    let form = with_status_fields(form, c.t, None);
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    let new = NewRelationship::read(&with_person_ids(&c, submitted).await?)?;
    let mut db = c.begin().await?;
    let id = confidants::create(&mut db, c.actor(), new).await?.id;
    commit_change(&c, db, paths::record(RecordKind::Relationship, id)).await
}

async fn edit(c: Context, relationship_id: RelationshipId) -> Result<Reply> {
    let old = find(&c, relationship_id).await?;
    let now = c.app().now();
    let form = Form::new(&c, c.t.edit_relationship)
        .editing()
        .about(old.confidant_person_id)
        .about(old.person_id);
    let form = with_status_fields(form, c.t, Some(&old));
    let after = Relationship {
        is_active: !form.text_of("is_active").is_empty(),
        active_to: form.text_of("active_to").parse().ok(),
        verification_status: form
            .text_of("verification_status")
            .parse()
            .unwrap_or(old.verification_status),
        verification_reason: Some(form.text_of("verification_reason").trim().into()),
        ..old.clone()
    };
    let impact = Impact::Person(old.confidant_person_id);
    let form = match (old.standing(now), after.standing(now)) {
        (Some(_), None) => form.warn(c.t.confidant_loses_access, impact).await?,
        (Some(Standing::Verified), Some(Standing::Unverified)) => {
            form.warn(c.t.confidant_loses_scopes, impact).await?
        }
        _ => form,
    };
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    if is_stale(&mut db, &old).await? {
        return Ok(Reply::Stale);
    }
    let changes = RelationshipChanges::read(&submitted)?;
    confidants::update(&mut db, c.actor(), now, relationship_id, changes).await?;
    commit_change(
        &c,
        db,
        paths::record(RecordKind::Relationship, relationship_id),
    )
    .await
}

async fn delete(c: Context, relationship_id: RelationshipId) -> Result<Reply> {
    let old = find(&c, relationship_id).await?;
    let form = Form::new(&c, c.t.delete_relationship)
        .about(old.confidant_person_id)
        .about(old.person_id);
    let impact = Impact::Person(old.confidant_person_id);
    let form = form.warn(c.t.confidant_loses_access, impact).await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    confidants::delete(&mut db, c.actor(), relationship_id).await?;
    commit_change(&c, db, "/confidants".into()).await
}
