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
use crate::web::console::page_table::{Pages, Reply, saved};
use crate::web::console::parts::{
    Cell, Control, Filter, Form, FormField, Link, Table, View, first_few,
};
use crate::web::console::paths;

const PEOPLE: [&str; 2] = ["person_id", "confidant_person_id"];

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
        FormField::record(PEOPLE[0], t.patient, RecordKind::User),
        FormField::record(PEOPLE[1], t.confidant, RecordKind::User),
    ]
}

/// A relationship is between people, who may have no account. A user who is named stands for their person.
async fn with_person_ids(c: &Context, mut values: Object) -> Result<Object> {
    let db = &mut *c.db().await?;
    for name in PEOPLE {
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
        table(
            &c,
            filter.listing(with_person_ids(&c, filter.values().await?).await?)?,
        )
        .await
    }
    .await;
    let view =
        View::new(c.t.confidants).actions([Link::new(c.t.add_relationship, "/confidants/new")]);
    Ok(view.listing(&c, filter, rows)?.into())
}

/// Those in which the person is the patient, and those in which they are the confidant; if there are any.
pub async fn previews(c: &Context, person_id: Option<PersonId>) -> Result<[Option<Table>; 2]> {
    let mut tables = [None, None];
    let Some(id) = person_id.filter(|_| c.may_open("/confidants")) else {
        return Ok(tables);
    };
    for ((slot, field), title) in tables
        .iter_mut()
        .zip(PEOPLE)
        .zip([c.t.confidants, c.t.acts_for])
    {
        let all = Link::new(c.t.show_all, paths::with("/confidants", field, id));
        let preview =
            table(c, first_few(json!({field: id}))?)
                .await?
                .preview(title, id.into(), all);
        *slot = Some(preview).filter(|table| !table.rows.is_empty());
    }
    Ok(tables)
}

async fn table(c: &Context, listing: Listing<RelationshipFilter>) -> Result<Table> {
    let (t, page) = (c.t, confidants::list(&mut *c.db().await?, listing).await?);
    Ok(Table::of_page(
        [t.patient, t.confidant, t.state, t.actions],
        page,
        |one| {
            let open = Link::new(t.open, paths::of_record(RecordKind::Relationship, one.id));
            [
                one.person_id.into(),
                one.confidant_person_id.into(),
                standing(c, &one),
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
    let (t, relationship) = (c.t, find(&c, relationship_id).await?);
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

fn with_terms(form: Form, t: &Texts, old: Option<&Relationship>) -> Form {
    let statuses = [
        VerificationStatus::Verified,
        VerificationStatus::Needed,
        VerificationStatus::NotVerified,
    ];
    let status = FormField::select(
        "verification_status",
        t.verification,
        statuses.map(|one| (one.as_str(), one.as_str())),
    );
    let reason = old.and_then(|old| old.verification_reason.as_ref());
    form.with(
        status
            .required()
            .holding(old.map(|old| old.verification_status.as_str())),
    )
    .with(FormField::text("verification_reason", t.verification_reason).holding(reason))
    .with(
        FormField::new("active_to", t.ends_on, Control::Date)
            .holding(old.and_then(|old| old.active_to)),
    )
    .with(FormField::check(
        "is_active",
        t.in_force,
        old.is_none_or(|old| old.is_active),
    ))
}

async fn create(c: Context) -> Result<Reply> {
    let [patient, confidant] = people_fields(c.t).map(FormField::required);
    let form = with_terms(
        Form::new(&c, c.t.add_relationship)
            .with(patient)
            .with(confidant),
        c.t,
        None,
    );
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let new = NewRelationship::read(&with_person_ids(&c, sent).await?)?;
    let mut db = c.begin().await?;
    let id = confidants::create(&mut db, c.actor(), new).await?.id;
    saved(&c, db, paths::of_record(RecordKind::Relationship, id)).await
}

async fn edit(c: Context, relationship_id: RelationshipId) -> Result<Reply> {
    let (old, now) = (find(&c, relationship_id).await?, c.app().now());
    let form = Form::new(&c, c.t.edit_relationship)
        .about(old.confidant_person_id)
        .about(old.person_id);
    let form = with_terms(form, c.t, Some(&old));
    let after = Relationship {
        is_active: !form.text_of("is_active").is_empty(),
        active_to: form.text_of("active_to").parse().ok(),
        ..old.clone()
    };
    let is_ending = old.standing(now).is_some() && after.standing(now).is_none();
    let form = form
        .warn_if(
            is_ending,
            c.t.confidant_loses_access,
            Impact::Person(old.confidant_person_id),
        )
        .await?;
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    confidants::update(
        &mut db,
        c.actor(),
        now,
        relationship_id,
        RelationshipChanges::read(&sent)?,
    )
    .await?;
    saved(
        &c,
        db,
        paths::of_record(RecordKind::Relationship, relationship_id),
    )
    .await
}

async fn delete(c: Context, relationship_id: RelationshipId) -> Result<Reply> {
    let old = find(&c, relationship_id).await?;
    let form = Form::new(&c, c.t.delete_relationship)
        .about(old.confidant_person_id)
        .about(old.person_id);
    let form = form
        .warn(
            c.t.confidant_loses_access,
            Impact::Person(old.confidant_person_id),
        )
        .await?;
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    confidants::delete(&mut db, c.actor(), relationship_id).await?;
    saved(&c, db, "/confidants".into()).await
}
