//! A user's second factor, and their passkeys, which only the user can add.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::{FactorId, PasskeyId, UserId};
use crate::domain::people::factors::passkeys::{self, Passkey, PasskeyFilter};
use crate::domain::people::factors::{
    self, AuthenticationFactor, FactorChange, FactorFilter, NewFactor,
};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::envelope::{Created, NoContent, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Second factors");
    let route =
        |method, tail| format!("{method} /admin/users/{{user_id}}/authentication_factors{tail}");
    let read = || Guard::admin("authentication_factor:read");
    let write = || Guard::admin("authentication_factor:write");
    routes.add(&route("GET", ""), read(), "List a user's factors", list);
    routes.add(&route("GET", "/{id}"), read(), "Show a factor", show);
    routes.add(&route("POST", ""), write(), "Give a user a factor", create);
    routes.add(
        &route("PATCH", "/{id}/actions/reset"),
        write(),
        "Make the user enrol again",
        reset,
    );
    routes.add(
        &route("PATCH", "/{id}/actions/disable"),
        write(),
        "Stop asking for a factor",
        disable,
    );
    routes.add(
        &route("PATCH", "/{id}/actions/enable"),
        write(),
        "Ask for a factor again",
        enable,
    );
    routes.add(
        "GET /admin/users/{user_id}/passkeys",
        read(),
        "List a user's passkeys",
        list_passkeys,
    );
    routes.add(
        "DELETE /admin/users/{user_id}/passkeys/{id}",
        write(),
        "Remove a passkey",
        delete_passkey,
    );
}

async fn list(
    app: State<App>,
    Path(user_id): Path<UserId>,
    Query(listing): Query<Listing<FactorFilter>>,
) -> Result<Page<AuthenticationFactor>> {
    let mut db = app.pool.acquire().await?;
    factors::list(&mut db, user_id, listing).await
}

async fn show(
    app: State<App>,
    Path((user_id, id)): Path<(UserId, FactorId)>,
) -> Result<One<AuthenticationFactor>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(factors::find(&mut db, user_id, id).await?))
}

async fn create(
    app: State<App>,
    actor: Actor,
    Path(user_id): Path<UserId>,
    Body(new): Body<NewFactor>,
) -> Result<Created<AuthenticationFactor>> {
    let mut db = app.pool.begin().await?;
    let factor = factors::create(&mut db, actor, user_id, new).await?;
    db.commit().await?;
    Ok(One(factor))
}

async fn reset(
    app: State<App>,
    actor: Actor,
    ids: Path<(UserId, FactorId)>,
) -> Result<One<AuthenticationFactor>> {
    change(app, actor, ids, FactorChange::Reset).await
}

async fn disable(
    app: State<App>,
    actor: Actor,
    ids: Path<(UserId, FactorId)>,
) -> Result<One<AuthenticationFactor>> {
    change(app, actor, ids, FactorChange::Disable).await
}

async fn enable(
    app: State<App>,
    actor: Actor,
    ids: Path<(UserId, FactorId)>,
) -> Result<One<AuthenticationFactor>> {
    change(app, actor, ids, FactorChange::Enable).await
}

async fn change(
    app: State<App>,
    actor: Actor,
    Path((user_id, id)): Path<(UserId, FactorId)>,
    change: FactorChange,
) -> Result<One<AuthenticationFactor>> {
    let mut db = app.pool.begin().await?;
    let factor = factors::change(&mut db, actor, user_id, id, change).await?;
    db.commit().await?;
    Ok(One(factor))
}

async fn list_passkeys(
    app: State<App>,
    Path(user_id): Path<UserId>,
    Query(listing): Query<Listing<PasskeyFilter>>,
) -> Result<Page<Passkey>> {
    let mut db = app.pool.acquire().await?;
    passkeys::list(&mut db, user_id, listing).await
}

async fn delete_passkey(
    app: State<App>,
    actor: Actor,
    Path((user_id, id)): Path<(UserId, PasskeyId)>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    passkeys::delete(&mut db, actor, user_id, id, &[]).await?;
    db.commit().await?;
    Ok(NoContent)
}
