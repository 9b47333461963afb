//! Roles.

use super::{audit, held_roles};
use crate::base::error::Result;
use crate::base::ids::RoleId;
use crate::base::input::Input;
use crate::base::scope::Scopes;
use crate::domain::roles::{self, NewRole, Role, RoleChanges};
use crate::domain::store::least_privilege::Holder;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{
    Cell, Control, Filter, Form, FormField, Link, ScopePicker, Table, View, is_stale,
};
use crate::web::console::paths;

pub fn add(pages: &mut Pages) {
    pages.add("/roles", &["GET /admin/roles"], list);
    pages.add("/roles/new", &["POST /admin/roles"], create);
    pages.add("/roles/{id}", &["GET /admin/roles/{id}"], show);
    pages.add("/roles/{id}/edit", &["PATCH /admin/roles/{id}"], edit);
    pages.add("/roles/{id}/delete", &["DELETE /admin/roles/{id}"], delete);
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let filter = Filter::new(&c, t.show, [FormField::text("scope", t.has_scope)]);
    let rows = async {
        let listing = filter.read().await?;
        let page = roles::list(&mut *c.db().await?, listing).await?;
        Ok(Table::from_page([t.role, t.scopes], page, |role| {
            [role.id.into(), role.scope.into()]
        }))
    }
    .await;
    Ok(View::new(t.roles)
        .actions([Link::new(t.add_role, "/roles/new")])
        .filter_and_table(filter, rows)?
        .into())
}

async fn find(c: &Context, role_id: RoleId) -> Result<Role> {
    roles::find(&mut *c.db().await?, role_id).await
}

async fn show(c: Context, role_id: RoleId) -> Result<Reply> {
    let t = c.t;
    let role = find(&c, role_id).await?;
    let view = View::new(role.name).actions([
        Link::new(t.edit, format!("/roles/{role_id}/edit")),
        Link::dangerous(t.delete, format!("/roles/{role_id}/delete")),
    ]);
    let view = view.facts([(t.id, Cell::code(role_id)), (t.scopes, role.scope.into())]);
    let holders = held_roles::preview(&c, "role_id", role_id, t.holders).await?;
    Ok(view
        .tables([holders, audit::preview(&c, "subject_id", role_id).await?])
        .of_holder(&c, Holder::Role(role_id))
        .await?
        .into())
}

/// The name and scopes fields, which the forms for roles and for client types share.
pub async fn name_and_scopes(c: &Context, old: Option<(&str, &Scopes)>) -> Result<[FormField; 2]> {
    let (name, scopes) = old.unzip();
    let picker = ScopePicker::from_catalog(c, scopes.cloned().unwrap_or_default()).await?;
    Ok([
        FormField::text("name", c.t.name)
            .required()
            .with_value(name),
        FormField::new("scope", c.t.scopes, Control::Scopes(picker)).required(),
    ])
}

async fn create(c: Context) -> Result<Reply> {
    let [name, scopes] = name_and_scopes(&c, None).await?;
    let form = Form::new(&c, c.t.add_role).with(name).with(scopes);
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    let id = roles::create(&mut db, c.actor(), NewRole::read(&submitted)?)
        .await?
        .id;
    commit_change(&c, db, paths::record(RecordKind::Role, id)).await
}

async fn edit(c: Context, role_id: RoleId) -> Result<Reply> {
    let old = find(&c, role_id).await?;
    let [name, scopes] = name_and_scopes(&c, Some((&old.name, &old.scope))).await?;
    let form = Form::edit(&c, role_id, c.t.edit_role)
        .with(name)
        .with(scopes);
    let form = form
        .warn_if_narrowed(c.t.lose_scopes_at_refresh, Impact::HoldersOf(role_id))
        .await?;
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    if is_stale(&mut db, &old).await? {
        return Ok(Reply::Stale);
    }
    roles::update(&mut db, c.actor(), role_id, RoleChanges::read(&submitted)?).await?;
    commit_change(&c, db, paths::record(RecordKind::Role, role_id)).await
}

async fn delete(c: Context, role_id: RoleId) -> Result<Reply> {
    find(&c, role_id).await?;
    let form = Form::new(&c, c.t.delete_role)
        .about(role_id)
        .warn_of_dependents(Impact::HoldersOf(role_id))
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    roles::delete(&mut db, c.actor(), role_id).await?;
    commit_change(&c, db, "/roles".into()).await
}
