//! Roles.

use axum::extract::State;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::ids::RoleId;
use crate::domain::roles::{self, NewRole, Role, RoleChanges};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::domain::store::unique_names::ByNameOrScope;
use crate::web::http::envelope::{Created, NoContent, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Roles");
    // An MIS reads the roles to know which scopes to ask for.
    let readers = Guard::AnyTokenOrService("role:read".into());
    routes.add("GET /admin/roles", readers.clone(), "List the roles", list);
    routes.add("GET /admin/roles/{id}", readers, "Show a role", show);
    routes.add(
        "POST /admin/roles",
        Guard::admin("role:write"),
        "Create a role",
        create,
    );
    routes.add(
        "PUT|PATCH /admin/roles/{id}",
        Guard::admin("role:write"),
        "Change a role",
        update,
    );
    routes
        .add(
            "DELETE /admin/roles/{id}",
            Guard::admin("role:delete"),
            "Delete a role",
            delete,
        )
        .may_refuse(&[&[Reason::InUse]]);
}

async fn list(
    app: State<App>,
    Query(listing): Query<Listing<ByNameOrScope>>,
) -> Result<Page<Role>> {
    let mut db = app.pool.acquire().await?;
    roles::list(&mut db, listing).await
}

async fn show(app: State<App>, Path(id): Path<RoleId>) -> Result<One<Role>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(roles::find(&mut db, id).await?))
}

async fn create(app: State<App>, actor: Actor, Body(new): Body<NewRole>) -> Result<Created<Role>> {
    let mut db = app.pool.begin().await?;
    let role = roles::create(&mut db, actor, new).await?;
    db.commit().await?;
    Ok(One(role))
}

async fn update(
    app: State<App>,
    actor: Actor,
    Path(id): Path<RoleId>,
    Body(changes): Body<RoleChanges>,
) -> Result<One<Role>> {
    let mut db = app.pool.begin().await?;
    let role = roles::update(&mut db, actor, id, changes).await?;
    db.commit().await?;
    Ok(One(role))
}

async fn delete(app: State<App>, actor: Actor, Path(id): Path<RoleId>) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    roles::delete(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(NoContent)
}
