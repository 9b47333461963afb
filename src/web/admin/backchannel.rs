//! A connection's back-channel logout URI. The URI has routes of its own because eHealth's
//! integration layer relays a clinic's changes to the ordinary connection routes.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId};
use crate::base::input::input;
use crate::base::net::redirect_uri::RedirectUri;
use crate::domain::connections::{self, Connection};
use crate::domain::store::audit::Actor;
use crate::web::http::envelope::One;
use crate::web::http::extract::{Body, Path};
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Clients");
    let route = |method| {
        format!("{method} /admin/clients/{{client_id}}/connections/{{id}}/backchannel_logout")
    };
    routes.add(
        &route("PUT"),
        Guard::admin("connection:write"),
        "Set where ended sessions are reported",
        set,
    );
    routes.add(
        &route("DELETE"),
        Guard::admin("connection:write"),
        "Stop reporting ended sessions",
        remove,
    );
}

input! {
    struct LogoutUri { backchannel_logout_uri: RedirectUri }
}

async fn set(
    app: State<App>,
    actor: Actor,
    Path(ids): Path<(ClientId, ConnectionId)>,
    Body(body): Body<LogoutUri>,
) -> Result<One<Connection>> {
    change(&app, actor, ids, Some(&body.backchannel_logout_uri)).await
}

async fn remove(
    app: State<App>,
    actor: Actor,
    Path(ids): Path<(ClientId, ConnectionId)>,
) -> Result<One<Connection>> {
    change(&app, actor, ids, None).await
}

async fn change(
    app: &App,
    actor: Actor,
    (client_id, id): (ClientId, ConnectionId),
    uri: Option<&RedirectUri>,
) -> Result<One<Connection>> {
    let mut db = app.pool.begin().await?;
    let connection =
        connections::set_backchannel_logout_uri(&mut db, actor, client_id, id, uri).await?;
    db.commit().await?;
    Ok(One(connection))
}
