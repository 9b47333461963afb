//! The list of users, and a user's page.

use super::factors;
use crate::base::error::Result;
use crate::base::ids::UserId;
use crate::domain::people::users::{self, User};
use crate::domain::store::least_privilege::Holder;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{Cell, Filter, FormField, Link, Table, View};
use crate::web::console::paths;
use crate::web::console::sections::{approvals, audit, confidants, held_roles, refusals, sessions};

pub fn add(pages: &mut Pages) {
    pages.add("/users", &["GET /admin/users"], list);
    pages.add("/users/{id}", &["GET /admin/users/{id}"], show);
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let fields = [
        FormField::text("email", t.user_email),
        FormField::text("tax_id", t.tax_id),
        FormField::select(
            "is_blocked",
            t.state,
            [(true, t.blocked), (false, t.active)],
        ),
    ];
    let filter = Filter::new(&c, t.show, fields);
    let rows = async {
        let listing = filter.read().await?;
        let db = &mut *c.db().await?;
        let mut page = users::list(db, listing).await?;
        users::fill_in_lockouts(db, &c.app().logins.throttle, &mut page.entries).await?;
        let row = |user: User| {
            [
                user.id.into(),
                state(&c, &user),
                user.tax_id.into(),
                user.inserted_at.into(),
            ]
        };
        Ok(Table::from_page(
            [t.user, t.state, t.tax_id, t.created],
            page,
            row,
        ))
    }
    .await;
    let actions = [
        Link::new(t.invite_employee, "/users/invite"),
        Link::new(t.add_user, "/users/new"),
    ];
    Ok(View::new(t.users)
        .actions(actions)
        .filter_and_table(filter, rows)?
        .into())
}

fn state(c: &Context, user: &User) -> Cell {
    let t = c.t;
    match user.locked_until {
        _ if user.is_blocked => Cell::Warning(t.blocked.into()),
        Some(until) => {
            Cell::Warning(t.locked_until(c.visit.layout.brand.local_time(&until, "%H:%M %Z")))
        }
        None if user.awaits_password => t.awaits_password.into(),
        None => t.active.into(),
    }
}

async fn show(c: Context, user_id: UserId) -> Result<Reply> {
    let t = c.t;
    let mut db = c.db().await?;
    let mut user = users::find(&mut db, user_id).await?;
    users::fill_in_lockouts(
        &mut db,
        &c.app().logins.throttle,
        std::slice::from_mut(&mut user),
    )
    .await?;
    drop(db);

    let title = match user.settings["name"].as_str() {
        Some(name) => name.to_owned(),
        None => user.login_name(),
    };
    let view = View::new(title);
    let view = view.actions(actions(&c, &user)).facts([
        (t.state, state(&c, &user)),
        (t.block_reason, user.block_reason.into()),
        (t.user_email, user.email.into()),
        (t.tax_id, user.tax_id.into()),
        (t.id, Cell::code(user.id)),
        (t.person_id, user.person_id.map(Cell::code).into()),
        (t.settings, Cell::json(&user.settings)),
        (t.created, user.inserted_at.into()),
    ]);

    let give_role = Link::new(t.give_role, format!("/users/{user_id}/roles/new"));
    let give_global_role = Link::new(
        t.give_global_role,
        format!("/users/{user_id}/global-roles/new"),
    );
    let roles = held_roles::preview(&c, "user_id", user_id, t.roles)
        .await?
        .map(|table| table.link(give_role).link(give_global_role));
    let view = view
        .tables([
            refusals::preview(&c, "user_id", &user_id.to_string()).await?,
            roles,
        ])
        .tables([
            held_roles::global_roles_table(&c, user_id).await?,
            factors::table(&c, user_id).await?,
        ])
        .tables(confidants::previews(&c, user.person_id).await?)
        .tables([
            approvals::preview(&c, "user_id", user_id).await?,
            sessions::preview(&c, "user_id", user_id).await?,
        ])
        .tables([audit::preview(&c, "subject_id", user_id).await?]);
    Ok(view.of_holder(&c, Holder::User(user_id)).await?.into())
}

fn actions(c: &Context, user: &User) -> Vec<Link> {
    let t = c.t;
    let path_to = |action| format!("/users/{}/{action}", user.id);
    let mut actions = vec![
        Link::new(t.explain, paths::with_param("/explain", "user_id", user.id)),
        Link::new(t.edit, path_to("edit")),
    ];
    if user.locked_until.is_some() {
        actions.push(Link::new(t.unlock, path_to("unlock")));
    }
    if user.is_blocked {
        actions.push(Link::new(t.unblock, path_to("unblock")));
    } else {
        actions.extend([
            Link::new(t.send_invitation, path_to("invite")),
            Link::dangerous(t.block, path_to("block")),
        ]);
    }
    actions.extend([
        Link::dangerous(t.set_password, path_to("password")),
        Link::dangerous(t.end_sessions, path_to("end-sessions")),
        Link::dangerous(t.delete, path_to("delete")),
    ]);
    actions
}
