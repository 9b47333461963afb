//! Client types.

use axum::extract::State;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::ids::ClientTypeId;
use crate::domain::clients::client_types::{self, ClientType, NewType, TypeChanges};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::domain::store::unique_names::ByNameOrScope;
use crate::web::http::envelope::{Created, NoContent, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Client types");
    routes.add(
        "GET /admin/client_types",
        Guard::admin("client_type:read"),
        "List the client types",
        list,
    );
    routes.add(
        "GET /admin/client_types/{id}",
        Guard::admin("client_type:read"),
        "Show a client type",
        show,
    );
    routes.add(
        "POST /admin/client_types",
        Guard::admin("client_type:write"),
        "Create a client type",
        create,
    );
    routes
        .add(
            "PUT|PATCH /admin/client_types/{id}",
            Guard::admin("client_type:write"),
            "Change a client type",
            update,
        )
        .may_refuse(&[&[Reason::InUse]]);
    routes
        .add(
            "DELETE /admin/client_types/{id}",
            Guard::admin("client_type:delete"),
            "Delete a client type",
            delete,
        )
        .may_refuse(&[&[Reason::InUse]]);
}

async fn list(
    app: State<App>,
    Query(listing): Query<Listing<ByNameOrScope>>,
) -> Result<Page<ClientType>> {
    let mut db = app.pool.acquire().await?;
    client_types::list(&mut db, listing).await
}

async fn show(app: State<App>, Path(id): Path<ClientTypeId>) -> Result<One<ClientType>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(client_types::find(&mut db, id).await?))
}

async fn create(
    app: State<App>,
    actor: Actor,
    Body(new): Body<NewType>,
) -> Result<Created<ClientType>> {
    let mut db = app.pool.begin().await?;
    let client_type = client_types::create(&mut db, actor, new).await?;
    db.commit().await?;
    Ok(One(client_type))
}

async fn update(
    app: State<App>,
    actor: Actor,
    Path(id): Path<ClientTypeId>,
    Body(changes): Body<TypeChanges>,
) -> Result<One<ClientType>> {
    let mut db = app.pool.begin().await?;
    let client_type = client_types::update(&mut db, actor, id, changes).await?;
    db.commit().await?;
    Ok(One(client_type))
}

async fn delete(app: State<App>, actor: Actor, Path(id): Path<ClientTypeId>) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    client_types::delete(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(NoContent)
}
