//! The routes at which a client reads its own record and manages its connections.

use axum::extract::State;

use super::connections;
use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::ClientId;
use crate::domain::clients::{self, Client, ClientFilter};
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::envelope::One;
use crate::web::http::extract::{Path, Query};
use crate::web::routing::{Authorized, Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Own client");
    // Existing systems use both prefixes.
    for prefix in ["/clients", "/api/clients"] {
        let guard = |scopes: &str| Guard::OwnClient(scopes.into());
        routes.add(
            &format!("GET {prefix}"),
            guard("client:read"),
            "List the clients within reach",
            list,
        );
        routes.add(
            &format!("GET {prefix}/{{id}}"),
            guard("client:read"),
            "Show a client",
            show,
        );
        connections::add_under(routes, prefix, guard);
    }
}

async fn list(
    app: State<App>,
    Authorized(caller): Authorized,
    Query(listing): Query<Listing<ClientFilter>>,
) -> Result<Page<Client>> {
    let mut db = app.pool.acquire().await?;
    clients::list_without_priv_settings(&mut db, caller.confined_to(), listing).await
}

async fn show(app: State<App>, Path(id): Path<ClientId>) -> Result<One<Client>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(clients::find(&mut db, id).await?.client))
}
