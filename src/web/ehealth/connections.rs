//! A client's connections. The admin API serves the same routes under another prefix and guard.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId};
use crate::base::input::Both;
use crate::domain::access::Freshness;
use crate::domain::connections::{
    self, Connection, ConnectionFilter, ConnectionWithSecret, NoSecret, OnlyRedirectUris,
    SecretOverlap, SecretRecipient,
};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::envelope::{NoContent, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Authorized, Guard, Relayed, Routes};

pub fn add_under(routes: &mut Routes, prefix: &str, guard: fn(&str) -> Guard) {
    let route = |methods, tail| format!("{methods} {prefix}/{{client_id}}/connections{tail}");
    routes.add(
        &route("GET", ""),
        guard("connection:read"),
        "List connections",
        list,
    );
    routes.add(
        &route("GET", "/{id}"),
        guard("connection:read"),
        "Show a connection",
        show,
    );
    routes.add(
        &route("PUT|PATCH", "/{id}"),
        guard("connection:write"),
        "Replace the redirect URIs",
        update,
    );
    routes.add(
        &route("DELETE", "/{id}"),
        guard("connection:delete"),
        "Delete a connection",
        delete,
    );
    routes.add(
        &route("PATCH", "/{id}/actions/refresh_secret"),
        guard("connection:delete or connection:refresh_secret"),
        "Rotate the secret",
        refresh_secret,
    );
}

async fn list(
    app: State<App>,
    Path(client_id): Path<ClientId>,
    Query(listing): Query<Listing<ConnectionFilter>>,
) -> Result<Page<Connection>> {
    let mut db = app.pool.acquire().await?;
    connections::list(&mut db, client_id, listing).await
}

async fn show(
    app: State<App>,
    Path((client_id, id)): Path<(ClientId, ConnectionId)>,
) -> Result<One<Connection>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(connections::find(&mut db, client_id, id).await?))
}

async fn update(
    app: State<App>,
    actor: Actor,
    Path((client_id, id)): Path<(ClientId, ConnectionId)>,
    Body(OnlyRedirectUris(uris)): Body<OnlyRedirectUris>,
) -> Result<One<Connection>> {
    let mut db = app.pool.begin().await?;
    let connection =
        connections::replace_redirect_uris(&mut db, actor, client_id, id, &uris).await?;
    db.commit().await?;
    Ok(One(connection))
}

async fn delete(
    app: State<App>,
    actor: Actor,
    Path((client_id, id)): Path<(ClientId, ConnectionId)>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    connections::delete(&mut db, actor, client_id, id).await?;
    db.commit().await?;
    Ok(NoContent)
}

async fn refresh_secret(
    app: State<App>,
    actor: Actor,
    caller: Option<Authorized>,
    relayed: Relayed,
    Path((client_id, id)): Path<(ClientId, ConnectionId)>,
    Body(Both(overlap, NoSecret)): Body<Both<SecretOverlap, NoSecret>>,
) -> Result<One<ConnectionWithSecret>> {
    let recipient = secret_recipient(&app, caller, &relayed).await?;
    let mut db = app.pool.begin().await?;
    let rotated =
        connections::rotate_secret(&mut db, actor, app.now(), client_id, id, recipient, overlap)
            .await?;
    db.commit().await?;
    Ok(One(rotated))
}

async fn secret_recipient(
    app: &App,
    caller: Option<Authorized>,
    relayed: &Relayed,
) -> Result<SecretRecipient> {
    if let Some(Authorized(caller)) = caller {
        return Ok(match caller.broker()? {
            Some(broker) => SecretRecipient::KeyHolder(broker.id),
            None => SecretRecipient::Owner,
        });
    }
    if let Some(api_key) = relayed.api_key()? {
        let holder = app.access.identify_key(api_key, Freshness::Proven).await?;
        holder.ensure_not_blocked()?;
        return Ok(SecretRecipient::KeyHolder(holder.id));
    }
    match relayed.user_id()? {
        Some(_) => Ok(SecretRecipient::UserWithoutKey),
        None => Ok(SecretRecipient::Owner),
    }
}
