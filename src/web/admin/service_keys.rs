//! Named service keys.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::ServiceKeyId;
use crate::domain::access::service_keys::{
    self, NewServiceKey, ServiceKey, ServiceKeyFilter, ServiceKeyWithValue,
};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::envelope::{Created, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Service keys");
    let route = |method, tail| format!("{method} /admin/service_keys{tail}");
    let guard = |action| Guard::admin(&format!("service_key:{action}"));
    routes.add(&route("GET", ""), guard("read"), "List the keys", list);
    routes.add(&route("GET", "/{id}"), guard("read"), "Show a key", show);
    routes.add(&route("POST", ""), guard("write"), "Create a key", create);
    routes.add(
        &route("PATCH", "/{id}/actions/revoke"),
        guard("delete"),
        "Revoke a key",
        revoke,
    );
}

async fn list(
    app: State<App>,
    Query(listing): Query<Listing<ServiceKeyFilter>>,
) -> Result<Page<ServiceKey>> {
    let mut db = app.pool.acquire().await?;
    service_keys::list(&mut db, listing).await
}

async fn show(app: State<App>, Path(id): Path<ServiceKeyId>) -> Result<One<ServiceKey>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(service_keys::find(&mut db, id).await?))
}

async fn create(
    app: State<App>,
    actor: Actor,
    Body(new): Body<NewServiceKey>,
) -> Result<Created<ServiceKeyWithValue>> {
    let mut db = app.pool.begin().await?;
    let key = service_keys::create(&mut db, actor, app.now(), new).await?;
    db.commit().await?;
    Ok(One(key))
}

async fn revoke(
    app: State<App>,
    actor: Actor,
    Path(id): Path<ServiceKeyId>,
) -> Result<One<ServiceKey>> {
    let mut db = app.pool.begin().await?;
    let key = service_keys::revoke(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(One(key))
}
