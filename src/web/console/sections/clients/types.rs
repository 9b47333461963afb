//! Client types.

use super::browse;
use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::ClientTypeId;
use crate::base::input::Input;
use crate::domain::clients::client_types::{self, ClientType, NewType, TRUSTED_APPS, TypeChanges};
use crate::domain::store::least_privilege::Holder;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{Cell, Filter, Form, FormField, Link, Table, View, is_stale};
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

/// Each flag's field name and label, and whether `client_type` has it set.
fn flags(t: &Texts, client_type: Option<&ClientType>) -> [(&'static str, &'static str, bool); 4] {
    [
        (
            "access_over_broker",
            t.through_an_mis,
            client_type.is_some_and(|client_type| client_type.access_over_broker),
        ),
        (
            "validate_broker_scopes",
            t.is_mis,
            client_type.is_some_and(|client_type| client_type.validate_broker_scopes),
        ),
        (
            "allow_confidants",
            t.takes_confidants,
            client_type.is_some_and(|client_type| client_type.allow_confidants),
        ),
        (
            "is_admin",
            t.administer_the_service,
            client_type.is_some_and(|client_type| client_type.is_admin),
        ),
    ]
}

fn describe_flags(t: &Texts, client_type: &ClientType) -> Cell {
    let labels: Vec<_> = flags(t, Some(client_type))
        .into_iter()
        .filter(|(_, _, is_set)| *is_set)
        .map(|(_, label, _)| label)
        .collect();
    if labels.is_empty() {
        Cell::Empty
    } else {
        labels.join("; ").into()
    }
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let filter = Filter::new(&c, t.show, [FormField::text("scope", t.has_scope)]);
    let rows = async {
        let listing = filter.read().await?;
        let page = client_types::list(&mut *c.db().await?, listing).await?;
        let row = |client_type: ClientType| {
            [
                client_type.id.into(),
                describe_flags(t, &client_type),
                client_type.scope.into(),
            ]
        };
        Ok(Table::from_page(
            [t.client_type, t.its_clients, t.scopes],
            page,
            row,
        ))
    }
    .await;
    Ok(View::new(t.client_types)
        .actions([Link::new(t.add_type, "/types/new")])
        .filter_and_table(filter, rows)?
        .into())
}

async fn find(c: &Context, client_type_id: ClientTypeId) -> Result<ClientType> {
    client_types::find(&mut *c.db().await?, client_type_id).await
}

async fn show(c: Context, client_type_id: ClientTypeId) -> Result<Reply> {
    let t = c.t;
    let client_type = find(&c, client_type_id).await?;
    let view = View::new(&client_type.name).actions([
        Link::new(t.edit, format!("/types/{client_type_id}/edit")),
        Link::dangerous(t.delete, format!("/types/{client_type_id}/delete")),
    ]);
    let view = view.facts([
        (t.id, Cell::code(client_type_id)),
        (t.its_clients, describe_flags(t, &client_type)),
        (t.scopes, client_type.scope.into()),
    ]);
    Ok(view
        .tables([
            browse::preview_by_type(&c, client_type_id).await?,
            audit::preview(&c, "subject_id", client_type_id).await?,
        ])
        .of_holder(&c, Holder::ClientType(client_type_id))
        .await?
        .into())
}

async fn with_fields(c: &Context, form: Form, old: Option<&ClientType>) -> Result<Form> {
    let [name, scopes] = name_and_scopes(c, old.map(|old| (old.name.as_str(), &old.scope))).await?;
    let mut form = form.with(name);
    for (flag, label, is_set) in flags(c.t, old) {
        form = form.with(FormField::checkbox(flag, label, is_set));
    }
    Ok(form.with(scopes))
}

async fn create(c: Context) -> Result<Reply> {
    let form = with_fields(&c, Form::new(&c, c.t.add_type), None).await?;
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    let id = client_types::create(&mut db, c.actor(), NewType::read(&submitted)?)
        .await?
        .id;
    commit_change(&c, db, paths::record(RecordKind::ClientType, id)).await
}

async fn edit(c: Context, client_type_id: ClientTypeId) -> Result<Reply> {
    let t = c.t;
    let old = find(&c, client_type_id).await?;
    let form = with_fields(&c, Form::edit(&c, client_type_id, t.edit_type), Some(&old)).await?;
    let clients = Impact::ClientsOf(client_type_id);
    let stops_brokering = old.validate_broker_scopes && form.changes("validate_broker_scopes");
    let refuses_confidants = old.allow_confidants && form.changes("allow_confidants");
    let stops_administering = old.is_admin && form.changes("is_admin");
    let changes_meaning = stops_administering || form.changes("access_over_broker");
    let is_trusted = |name: &str| name.trim().eq_ignore_ascii_case(TRUSTED_APPS);
    let changes_trust = is_trusted(&old.name) != is_trusted(form.text_of("name"));
    let form = if !old.is_admin && form.changes("is_admin") {
        form.warn_titled(t.who_gains_power, t.become_administrators, clients)
            .await?
    } else {
        form
    };
    let form = form
        .warn_if_narrowed(t.lose_scopes_at_refresh, clients)
        .await?
        .warn_if(changes_meaning, t.type_changes_meaning, clients)
        .await?
        .warn_if(
            changes_trust,
            t.new_sign_ins_may_fail,
            Impact::OnlyClientsOf(client_type_id),
        )
        .await?
        .warn_if(
            stops_brokering,
            t.no_longer_an_mis,
            Impact::BrokersOf(client_type_id),
        )
        .await?
        .warn_if(
            refuses_confidants,
            t.confidants_are_refused,
            Impact::ConfidantsAt(client_type_id),
        )
        .await?;
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    if is_stale(&mut db, &old).await? {
        return Ok(Reply::Stale);
    }
    let changes = TypeChanges::read(&submitted)?;
    client_types::update(&mut db, c.actor(), client_type_id, changes).await?;
    commit_change(
        &c,
        db,
        paths::record(RecordKind::ClientType, client_type_id),
    )
    .await
}

async fn delete(c: Context, client_type_id: ClientTypeId) -> Result<Reply> {
    find(&c, client_type_id).await?;
    let form = Form::new(&c, c.t.delete_type)
        .about(client_type_id)
        .warn_of_dependents(Impact::ClientsOf(client_type_id))
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    client_types::delete(&mut db, c.actor(), client_type_id).await?;
    commit_change(&c, db, "/types".into()).await
}
