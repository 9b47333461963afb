//! Client types.

use super::browse;
use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::ClientTypeId;
use crate::base::input::Input;
use crate::domain::clients::client_types::{self, ClientType, NewType, TypeChanges};
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, saved};
use crate::web::console::parts::{Cell, Filter, Form, FormField, Link, Table, View};
use crate::web::console::paths;
use crate::web::console::sections::audit;
use crate::web::console::sections::roles::name_and_scopes;

pub fn add(pages: &mut Pages) {
    pages.add("/types", &["GET /admin/client_types"], list);
    pages.add("/types/new", &["POST /admin/client_types"], create);
    pages.add("/types/{id}", &["GET /admin/client_types/{id}"], show);
    pages.add(
        "/types/{id}/edit",
        &["PATCH /admin/client_types/{id}"],
        edit,
    );
    pages.add(
        "/types/{id}/delete",
        &["DELETE /admin/client_types/{id}"],
        delete,
    );
}

/// Each flag's name and label, and whether it is set.
fn flags(t: &Texts, of: Option<&ClientType>) -> [(&'static str, &'static str, bool); 3] {
    [
        (
            "access_over_broker",
            t.through_an_mis,
            of.is_some_and(|one| one.access_over_broker),
        ),
        (
            "validate_broker_scopes",
            t.is_mis,
            of.is_some_and(|one| one.validate_broker_scopes),
        ),
        (
            "allow_confidants",
            t.takes_confidants,
            of.is_some_and(|one| one.allow_confidants),
        ),
    ]
}

fn traits(t: &Texts, client_type: &ClientType) -> Cell {
    let set = flags(t, Some(client_type))
        .into_iter()
        .filter_map(|(_, label, is_set)| is_set.then_some(label));
    Some(set.collect::<Vec<_>>().join("; "))
        .filter(|text| !text.is_empty())
        .into()
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let filter = Filter::new(&c, t.show, [FormField::text("scope", t.has_scope)]);
    let rows = async {
        let listing = filter.read().await?;
        let page = client_types::list(&mut *c.db().await?, listing).await?;
        let row = |one: ClientType| [one.id.into(), traits(t, &one), one.scope.into()];
        Ok(Table::of_page(
            [t.client_type, t.its_clients, t.scopes],
            page,
            row,
        ))
    };
    let rows = rows.await;
    Ok(View::new(t.client_types)
        .actions([Link::new(t.add_type, "/types/new")])
        .listing(&c, filter, rows)?
        .into())
}

async fn find(c: &Context, client_type_id: ClientTypeId) -> Result<ClientType> {
    client_types::find(&mut *c.db().await?, client_type_id).await
}

async fn show(c: Context, client_type_id: ClientTypeId) -> Result<Reply> {
    let (t, one) = (c.t, find(&c, client_type_id).await?);
    let view = View::new(&one.name).actions([
        Link::new(t.edit, format!("/types/{client_type_id}/edit")),
        Link::dangerous(t.delete, format!("/types/{client_type_id}/delete")),
    ]);
    let view = view.facts([
        (t.id, Cell::code(client_type_id)),
        (t.its_clients, traits(t, &one)),
        (t.scopes, one.scope.into()),
    ]);
    Ok(view
        .tables([
            browse::of_type(&c, client_type_id).await?,
            audit::preview(&c, "subject_id", client_type_id).await?,
        ])
        .into())
}

async fn with_fields(c: &Context, form: Form, old: Option<&ClientType>) -> Result<Form> {
    let [name, scopes] = name_and_scopes(c, old.map(|old| (old.name.as_str(), &old.scope))).await?;
    let boxes = flags(c.t, old).map(|(name, label, is_set)| FormField::check(name, label, is_set));
    Ok(boxes
        .into_iter()
        .fold(form.with(name), Form::with)
        .with(scopes))
}

async fn create(c: Context) -> Result<Reply> {
    let form = with_fields(&c, Form::new(&c, c.t.add_type), None).await?;
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    let id = client_types::create(&mut db, c.actor(), NewType::read(&sent)?)
        .await?
        .id;
    saved(&c, db, paths::of_record(RecordKind::ClientType, id)).await
}

async fn edit(c: Context, client_type_id: ClientTypeId) -> Result<Reply> {
    let (t, old) = (c.t, find(&c, client_type_id).await?);
    let form = with_fields(&c, Form::edit(&c, client_type_id, t.edit_type), Some(&old)).await?;
    let loses_flag = flags(t, Some(&old))
        .iter()
        .any(|(name, _, was_set)| *was_set && form.text_of(name).is_empty());
    // Some types, such as the administrators', are known by their names.
    let form = if loses_flag || form.text_of("name") != old.name {
        form.warn(t.type_changes_meaning, Impact::ClientsOf(client_type_id))
            .await?
    } else {
        form.warn_if_narrowed(t.lose_scopes_at_refresh, Impact::ClientsOf(client_type_id))
            .await?
    };
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    client_types::update(
        &mut db,
        c.actor(),
        client_type_id,
        TypeChanges::read(&sent)?,
    )
    .await?;
    saved(
        &c,
        db,
        paths::of_record(RecordKind::ClientType, client_type_id),
    )
    .await
}

async fn delete(c: Context, client_type_id: ClientTypeId) -> Result<Reply> {
    find(&c, client_type_id).await?;
    let form = Form::new(&c, c.t.delete_type)
        .about(client_type_id)
        .warn(c.t.only_if_unused, Impact::ClientsOf(client_type_id))
        .await?;
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    client_types::delete(&mut db, c.actor(), client_type_id).await?;
    saved(&c, db, "/types".into()).await
}
