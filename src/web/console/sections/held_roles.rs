//! Who holds which role: at one client, or everywhere.

use serde_json::json;

use crate::base::error::Result;
use crate::base::ids::{ClientId, Id, RoleId, UserId, UserRoleId};
use crate::base::input::{Input, from_json};
use crate::domain::roles;
use crate::domain::roles::global_roles::{self, NewGlobalRole};
use crate::domain::roles::user_roles::{self, NewUserRole, UserRoleFilter};
use crate::domain::store::listing::Listing;
use crate::domain::store::records;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{Filter, Form, FormField, Link, Table, View, preview_table};
use crate::web::console::paths;

pub fn add(pages: &mut Pages) {
    pages.add("/roles/held", &["GET /admin/user_roles"], list);
    pages.add(
        "/users/{id}/roles/new",
        &["POST /admin/users/{user_id}/roles"],
        grant,
    );
    pages.add(
        "/users/{id}/roles/{part}/delete",
        &["DELETE /admin/users/{user_id}/roles/{id}"],
        revoke,
    );
    pages.add(
        "/users/{id}/global-roles/new",
        &["POST /admin/users/{user_id}/global_roles"],
        grant_global,
    );
    pages.add(
        "/users/{id}/global-roles/{part}/delete",
        &["DELETE /admin/users/{user_id}/global_roles/{id}"],
        revoke_global,
    );
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let fields = [
        FormField::record("user_id", t.user, RecordKind::User),
        FormField::record("client_id", t.client, RecordKind::Client),
        FormField::record("role_id", t.role, RecordKind::Role),
    ];
    let filter = Filter::new(&c, t.show, fields);
    let rows = if filter.is_blank() {
        Ok(Table::default())
    } else {
        async { table(&c, filter.read().await?).await }.await
    };
    Ok(View::new(t.holders).filter_and_table(filter, rows)?.into())
}

pub async fn preview(
    c: &Context,
    field: &str,
    id: impl Id,
    title: &'static str,
) -> Result<Option<Table>> {
    preview_table(c, title, "/roles/held", (field, id), |listing| {
        table(c, listing)
    })
    .await
}

async fn table(c: &Context, listing: Listing<UserRoleFilter>) -> Result<Table> {
    let t = c.t;
    let page = user_roles::list(&mut *c.db().await?, None, listing).await?;
    Ok(Table::from_page(
        [t.user, t.role, t.client, t.since, t.actions],
        page,
        |held| {
            let role = held.role;
            let revoke = Link::dangerous(
                t.take_away,
                format!("/users/{}/roles/{}/delete", role.user_id, role.id),
            );
            [
                role.user_id.into(),
                role.role_id.into(),
                held.client_id.into(),
                role.inserted_at.into(),
                revoke.into(),
            ]
        },
    ))
}

/// The user's global roles. `None` if there are none, or if the administrator may not read them.
pub async fn global_roles_table(c: &Context, user_id: UserId) -> Result<Option<Table>> {
    if !c.may_call("GET /admin/users/{user_id}/global_roles") {
        return Ok(None);
    }
    let listing = from_json::<Listing<_>>(json!({}))?.largest_page_by_default();
    let t = c.t;
    let page = global_roles::list(&mut *c.db().await?, user_id, listing).await?;
    let table = Table::from_page([t.role, t.since, t.actions], page, |held| {
        let revoke = Link::dangerous(
            t.take_away,
            format!("/users/{user_id}/global-roles/{}/delete", held.id),
        );
        [held.role_id.into(), held.inserted_at.into(), revoke.into()]
    });
    if table.rows.is_empty() {
        return Ok(None);
    }
    Ok(Some(table.titled(t.global_roles)))
}

pub async fn role_field(c: &Context) -> Result<FormField> {
    let roles = roles::all(&mut *c.db().await?).await?;
    let options = roles.into_iter().map(|role| (role.id, role.name));
    Ok(FormField::select("role_id", c.t.role, options)
        .required()
        .with_value(c.query::<RoleId>("role_id")))
}

pub fn client_field(c: &Context) -> FormField {
    FormField::record("client_id", c.t.client, RecordKind::Client)
        .required()
        .with_value(c.query::<ClientId>("client_id"))
}

async fn grant(c: Context, user_id: UserId) -> Result<Reply> {
    records::ensure_user_exists(&mut *c.db().await?, user_id).await?;
    let form = Form::new(&c, c.t.give_role)
        .about(user_id)
        .with(client_field(&c))
        .with(role_field(&c).await?);
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    user_roles::grant(&mut db, c.actor(), user_id, NewUserRole::read(&submitted)?).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}

async fn revoke(c: Context, user_id: UserId, user_role_id: UserRoleId) -> Result<Reply> {
    let held = user_roles::find(&mut *c.db().await?, Some(user_id), user_role_id).await?;
    let form = Form::new(&c, c.t.take_role_away)
        .about(user_id)
        .about(held.role.role_id);
    let impact = Impact::User(user_id, Some(held.client_id));
    let form = form.warn(c.t.sessions_there_end, impact).await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    user_roles::revoke(&mut db, c.actor(), Some(user_id), user_role_id).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}

async fn grant_global(c: Context, user_id: UserId) -> Result<Reply> {
    records::ensure_user_exists(&mut *c.db().await?, user_id).await?;
    let form = Form::new(&c, c.t.give_global_role)
        .about(user_id)
        .lead(c.t.global_role_lead)
        .with(role_field(&c).await?);
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    global_roles::grant(
        &mut db,
        c.actor(),
        user_id,
        NewGlobalRole::read(&submitted)?,
    )
    .await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}

async fn revoke_global(c: Context, user_id: UserId, user_role_id: UserRoleId) -> Result<Reply> {
    let held = global_roles::find(&mut *c.db().await?, user_id, user_role_id).await?;
    let form = Form::new(&c, c.t.take_role_away)
        .about(user_id)
        .about(held.role_id);
    let form = form
        .warn(c.t.all_sessions_end, Impact::User(user_id, None))
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    global_roles::revoke(&mut db, c.actor(), user_id, user_role_id).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}
