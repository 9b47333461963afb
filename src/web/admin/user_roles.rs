//! Who holds dismissal role, at one client or globally.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::{UserId, UserRoleId};
use crate::domain::roles::global_roles::{self, GlobalRoleFilter, GlobalUserRole, NewGlobalRole};
use crate::domain::roles::user_roles::{self, Dismissal, NewUserRole, UserRole, UserRoleFilter};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::envelope::{Created, NoContent, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::http::unknown_fields;
use crate::web::routing::{Guard, Routes, examples};

pub fn add(routes: &mut Routes) {
    routes.section("Roles");
    let route = |method, tail| format!("{method} /admin/users/{{user_id}}/roles{tail}");
    let guard = |action| Guard::admin(&format!("user_role:{action}"));
    routes.add(
        "GET /admin/user_roles",
        guard("read"),
        "List the roles of any users",
        list_all,
    );
    routes.add(
        &route("GET", ""),
        guard("read"),
        "List a user's roles, 300 to a page",
        list,
    );
    routes.add(
        &route("GET", "/{id}"),
        guard("read"),
        "Show a user's role",
        show,
    );
    routes
        .add(
            &route("POST", ""),
            guard("write"),
            "Give a user a role at a client",
            grant,
        )
        .example(examples::new_user_role);
    routes.add(
        &route("DELETE", "/{id}"),
        guard("delete"),
        "Take a role from a user",
        revoke,
    );
    routes.add(
        &route("DELETE", ""),
        guard("delete"),
        "Take every role that matches from a user",
        dismiss,
    );
    routes.add(
        "DELETE /admin/users/roles/{id}",
        guard("delete"),
        "Take a role from its holder",
        revoke_by_id,
    );

    let route = |method, tail| format!("{method} /admin/users/{{user_id}}/global_roles{tail}");
    let guard = |action| Guard::admin(&format!("global_user_role:{action}"));
    routes.add(
        &route("GET", ""),
        guard("read"),
        "List a user's global roles",
        list_global,
    );
    routes.add(
        &route("GET", "/{id}"),
        guard("read"),
        "Show a user's global role",
        show_global,
    );
    routes.add(
        &route("POST", ""),
        guard("write"),
        "Give a user a global role, unless they have it",
        grant_global,
    );
    routes.add(
        &route("DELETE", "/{id}"),
        guard("delete"),
        "Take a global role from a user",
        revoke_global,
    );
}

async fn list_all(
    app: State<App>,
    Query(listing): Query<Listing<UserRoleFilter>>,
) -> Result<Page<UserRole>> {
    let mut db = app.pool.acquire().await?;
    user_roles::list(&mut db, None, listing).await
}

async fn list(
    app: State<App>,
    Path(user_id): Path<UserId>,
    Query(listing): Query<Listing<UserRoleFilter>>,
) -> Result<Page<UserRole>> {
    let mut db = app.pool.acquire().await?;
    user_roles::list(&mut db, Some(user_id), listing.largest_page_by_default()).await
}

async fn show(
    app: State<App>,
    Path((user_id, id)): Path<(UserId, UserRoleId)>,
) -> Result<One<UserRole>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(user_roles::find(&mut db, Some(user_id), id).await?))
}

async fn grant(
    app: State<App>,
    actor: Actor,
    Path(user_id): Path<UserId>,
    Body(new): Body<NewUserRole>,
) -> Result<Created<UserRole>> {
    let mut db = app.pool.begin().await?;
    let granted = user_roles::grant(&mut db, actor, user_id, new).await?;
    db.commit().await?;
    Ok(One(granted))
}

async fn revoke(
    app: State<App>,
    actor: Actor,
    Path((user_id, id)): Path<(UserId, UserRoleId)>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    user_roles::revoke(&mut db, actor, Some(user_id), id).await?;
    db.commit().await?;
    Ok(NoContent)
}

async fn revoke_by_id(
    app: State<App>,
    actor: Actor,
    Path(id): Path<UserRoleId>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    user_roles::revoke(&mut db, actor, None, id).await?;
    db.commit().await?;
    Ok(NoContent)
}

async fn dismiss(
    app: State<App>,
    actor: Actor,
    Path(user_id): Path<UserId>,
    Query(dismissal): Query<Dismissal>,
) -> Result<NoContent> {
    // Ignoring a misspelt or unknown filter would revoke more roles than the caller meant.
    unknown_fields::refuse_ignored(
        "is not read here; the query takes role_name, role_id, client_id",
    )?;
    let mut db = app.pool.begin().await?;
    user_roles::dismiss(&mut db, actor, user_id, dismissal).await?;
    db.commit().await?;
    Ok(NoContent)
}

async fn list_global(
    app: State<App>,
    Path(user_id): Path<UserId>,
    Query(listing): Query<Listing<GlobalRoleFilter>>,
) -> Result<Page<GlobalUserRole>> {
    let mut db = app.pool.acquire().await?;
    global_roles::list(&mut db, user_id, listing).await
}

async fn show_global(
    app: State<App>,
    Path((user_id, id)): Path<(UserId, UserRoleId)>,
) -> Result<One<GlobalUserRole>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(global_roles::find(&mut db, user_id, id).await?))
}

async fn grant_global(
    app: State<App>,
    actor: Actor,
    Path(user_id): Path<UserId>,
    Body(new): Body<NewGlobalRole>,
) -> Result<Created<GlobalUserRole>> {
    let mut db = app.pool.begin().await?;
    let granted = global_roles::grant(&mut db, actor, user_id, new).await?;
    db.commit().await?;
    Ok(One(granted))
}

async fn revoke_global(
    app: State<App>,
    actor: Actor,
    Path((user_id, id)): Path<(UserId, UserRoleId)>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    global_roles::revoke(&mut db, actor, user_id, id).await?;
    db.commit().await?;
    Ok(NoContent)
}
