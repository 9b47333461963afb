use axum::extract::State;

use crate::base::error::Result;
use crate::domain::audit::Actor;
use crate::domain::records;
use crate::domain::records::Listing;
use crate::domain::roles::held::{Dismissal, Filter, GlobalUserRole, NewGlobalRole, UserRole};
use crate::domain::roles::{Role, held};
use crate::web::app::App;
use crate::web::http::envelope::{Created, NoContent, One, Page};
use crate::web::http::extract::{Body, Ids, Query};
use crate::web::http::unread;
use crate::web::routing::{Guard, Routes, handlers};

pub fn add(routes: &mut Routes) {
    routes.section("Roles");
    // An MIS reads the roles to know which scopes to ask for.
    let readers = Guard::AnyTokenOrService("role:read".into());
    routes.add("GET /admin/roles", readers.clone(), "List the roles", handlers::list::<Role>);
    routes.add("GET /admin/roles/{id}", readers, "Show one role", handlers::show::<Role>);
    routes.resource::<Role>("/admin/roles", "role").create().update().delete();

    routes
        .resource::<UserRole>("/admin/users/{user_id}/roles", "user_role")
        .route("GET", "", "read", "List a user's roles, 300 to a page", list_of_user)
        .route("GET", "/{id}", "read", "Show one {}", handlers::show::<UserRole>)
        .create()
        .delete()
        .route(
            "DELETE",
            "",
            "delete",
            "Take roles from a user, and end the sessions at those clients",
            dismiss,
        );
    routes.resource::<UserRole>("/admin/users/roles", "user_role").delete();
    let list = handlers::list::<UserRole>;
    routes.add("GET /admin/user_roles", Guard::admin("user_role:read"), "List the roles of any users", list);
    routes
        .resource::<GlobalUserRole>("/admin/users/{user_id}/global_roles", "global_user_role")
        .read()
        .route("POST", "", "write", "Give a user a global role, unless they have it", grant_globally)
        .delete();
}

async fn list_of_user(
    app: State<App>,
    path: Ids,
    Query(listing): Query<Listing<Filter>>,
) -> Result<Page<UserRole>> {
    handlers::list(app, path, Query(listing.largest_page_by_default())).await
}

async fn dismiss(
    app: State<App>,
    actor: Actor,
    path: Ids,
    Query(which): Query<Dismissal>,
) -> Result<NoContent> {
    // A filter that was dropped would take away more roles than were meant.
    unread::refuse_ignored("is not read here; the query takes role_name, role_id, client_id")?;
    let mut db = app.pool.begin().await?;
    records::ensure_owner(&mut db, &path).await?;
    held::dismiss(&mut db, actor, path.named("user_id")?, which).await?;
    db.commit().await?;
    Ok(NoContent)
}

async fn grant_globally(
    app: State<App>,
    actor: Actor,
    path: Ids,
    Body(new): Body<NewGlobalRole>,
) -> Result<Created<GlobalUserRole>> {
    let mut db = app.pool.begin().await?;
    let granted = held::grant_globally(&mut db, actor, path.named("user_id")?, new).await?;
    db.commit().await?;
    Ok(One::new(granted))
}
