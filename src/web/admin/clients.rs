//! Clients and their connections.

use axum::extract::State;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::ids::ClientId;
use crate::base::input::{Both, input};
use crate::domain::clients::{self, AdminClient, ClientChanges, ClientFilter, NewClient};
use crate::domain::connections::{self, ConnectionWithSecret, NoSecret, RedirectUris};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::web::ehealth;
use crate::web::http::envelope::{Created, NoContent, One, Upserted};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Guard, Routes, examples};

pub fn add(routes: &mut Routes) {
    routes.section("Clients");
    routes.add(
        "GET /admin/clients",
        Guard::admin("client:read"),
        "List the clients",
        list,
    );
    routes.add(
        "GET /admin/clients/{id}",
        Guard::admin("client:read"),
        "Show a client",
        show,
    );
    routes
        .add(
            "POST /admin/clients",
            Guard::admin("client:write"),
            "Create a client",
            create,
        )
        .example(examples::new_client);
    routes.add(
        "PATCH /admin/clients/{id}",
        Guard::admin("client:write"),
        "Change a client",
        update,
    );
    routes
        .add(
            "DELETE /admin/clients/{id}",
            Guard::admin("client:delete"),
            "Delete a client",
            delete,
        )
        .may_refuse(&[&[Reason::InUse]]);
    routes.add(
        "PUT /admin/clients/{id}",
        Guard::admin("client:write"),
        "Change a client, or create it with this id",
        upsert,
    );
    routes.add(
        "GET /admin/clients/{id}/details",
        Guard::admin("client:read"),
        "Show a client",
        show,
    );
    routes.add(
        "PATCH /admin/clients/{id}/actions/deactivate_tokens",
        Guard::admin("client:write"),
        "End a client's sessions",
        deactivate_tokens,
    );
    ehealth::connections::add_under(routes, "/admin/clients", Guard::admin);
    routes
        .add(
            "PUT /admin/clients/{client_id}/connections",
            Guard::Service("connection:write".into()),
            "Connect a client to a consumer, with a new secret",
            connect,
        )
        .example(examples::new_connection);
}

async fn list(
    app: State<App>,
    Query(listing): Query<Listing<ClientFilter>>,
) -> Result<Page<AdminClient>> {
    let mut db = app.pool.acquire().await?;
    clients::list(&mut db, listing).await
}

async fn show(app: State<App>, Path(id): Path<ClientId>) -> Result<One<AdminClient>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(clients::find(&mut db, id).await?))
}

async fn create(
    app: State<App>,
    actor: Actor,
    Body(new): Body<NewClient>,
) -> Result<Created<AdminClient>> {
    let mut db = app.pool.begin().await?;
    let client = clients::create(&mut db, actor, new).await?;
    db.commit().await?;
    Ok(One(client))
}

async fn update(
    app: State<App>,
    actor: Actor,
    Path(id): Path<ClientId>,
    Body(changes): Body<ClientChanges>,
) -> Result<One<AdminClient>> {
    let mut db = app.pool.begin().await?;
    let client = clients::update(&mut db, actor, id, changes).await?;
    db.commit().await?;
    Ok(One(client))
}

async fn delete(app: State<App>, actor: Actor, Path(id): Path<ClientId>) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    clients::delete(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(NoContent)
}

async fn upsert(
    app: State<App>,
    actor: Actor,
    Path(id): Path<ClientId>,
    Body(changes): Body<ClientChanges>,
) -> Result<One<AdminClient>> {
    let mut db = app.pool.begin().await?;
    let client = clients::upsert(&mut db, actor, id, changes).await?;
    db.commit().await?;
    Ok(One(client))
}

async fn deactivate_tokens(
    app: State<App>,
    actor: Actor,
    Path(id): Path<ClientId>,
) -> Result<One<AdminClient>> {
    let mut db = app.pool.begin().await?;
    let client = clients::end_sessions(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(One(client))
}

input! {
    struct Consumer { consumer_id: ClientId }
}

async fn connect(
    app: State<App>,
    actor: Actor,
    Path(client_id): Path<ClientId>,
    Body(Both(consumer, Both(uris, NoSecret))): Body<Both<Consumer, Both<RedirectUris, NoSecret>>>,
) -> Result<Upserted<ConnectionWithSecret>> {
    let mut db = app.pool.begin().await?;
    let connected =
        connections::connect(&mut db, actor, client_id, consumer.consumer_id, &uris).await?;
    db.commit().await?;
    Ok(Upserted {
        data: connected.connection,
        is_new: connected.is_new,
    })
}
