use axum::extract::State;

use crate::base::db;
use crate::base::error::{Reason, Result};
use crate::domain::audit::Actor;
use crate::domain::clients::records::{AdminClient, Client, ClientChanges, Filter};
use crate::domain::clients::types::ClientType;
use crate::domain::records::{Edit, Editable, Listing};
use crate::domain::{records, sessions};
use crate::web::app::App;
use crate::web::http::envelope::{One, Page};
use crate::web::http::extract::{Body, Ids, Query};
use crate::web::routing::{Authorized, Guard, Routes, handlers};

/// Where a client manages itself. Existing systems use both.
pub const OWN_PREFIXES: [&str; 2] = ["/clients", "/api/clients"];

pub fn add(routes: &mut Routes) {
    routes.section("Own client");
    for prefix in OWN_PREFIXES {
        let guard = Guard::OwnClient("client:read".into());
        routes.add(
            &format!("GET {prefix}"),
            guard.clone(),
            "List the clients that the token reaches",
            list_own,
        );
        routes.add(&format!("GET {prefix}/{{id}}"), guard, "Show one client", show_own);
    }
    routes.section("Clients");
    routes
        .resource::<AdminClient>("/admin/clients", "client")
        .read()
        .create()
        .delete()
        .route("GET", "/{id}/details", "read", "Show one client", handlers::show::<AdminClient>)
        .route(
            "PATCH",
            "/{id}",
            "write",
            "Change the given fields of one client",
            handlers::update::<AdminClient>,
        )
        .route("PUT", "/{id}", "write", "Change a client, or create it with this id", put)
        .route(
            "PATCH",
            "/{id}/actions/deactivate_tokens",
            "write",
            "End a client's sessions",
            deactivate_tokens,
        );
    routes.section("Client types");
    routes.resource::<ClientType>("/admin/client_types", "client_type").read().create().update().delete();
}

async fn list_own(
    app: State<App>,
    Authorized(caller): Authorized,
    Query(listing): Query<Listing<Filter>>,
) -> Result<Page<Client>> {
    let reach = caller.confined_to().map(|id| Ids::of("id", id)).unwrap_or_default();
    records::list(&mut *app.pool.acquire().await?, &reach, listing).await
}

async fn show_own(app: State<App>, path: Ids) -> Result<One<Client>> {
    Ok(One::new(handlers::show::<AdminClient>(app, path).await?.data.client))
}

async fn put(
    app: State<App>,
    actor: Actor,
    path: Ids,
    Body(mut changes): Body<ClientChanges>,
) -> Result<One<AdminClient>> {
    let mut db = app.pool.begin().await?;
    // A row that is not there yet cannot be locked, and a registration may be sent twice at once.
    db::take_turn(&mut db, &format!("client {}", path.named("id")?)).await?;
    let existing = match records::lock::<AdminClient>(&mut db, &path).await {
        Err(error) if error.reason == Reason::NotFound => None,
        found => Some(found?),
    };
    changes.follow_type(&mut db, existing.as_ref()).await?;
    let client = match existing {
        Some(before) => {
            before.update(Edit { db: &mut db, actor, now: app.now() }, changes).await?;
            records::changed(&mut db, actor, "updated", &before).await?
        }
        None => records::create(&mut db, actor, &path, changes.into_new()?).await?,
    };
    db.commit().await?;
    Ok(One::new(client))
}

async fn deactivate_tokens(app: State<App>, actor: Actor, path: Ids) -> Result<One<AdminClient>> {
    let mut db = app.pool.begin().await?;
    let found: AdminClient = records::lock(&mut db, &path).await?;
    sessions::end_all_at_client(&mut db, found.client.id, actor).await?;
    db.commit().await?;
    Ok(One::new(found))
}
