use axum::extract::State;
use axum::http::HeaderName;
use axum::http::header::LOCATION;
use serde_json::json;

use crate::base::error::{Reason, Result};
use crate::domain::approvals::record::{Approval, Filter, Narrowing};
use crate::domain::approvals::{AuthorizationRequest, record};
use crate::domain::audit::Actor;
use crate::domain::records::Listing;
use crate::domain::tokens::Token;
use crate::domain::{records, sessions};
use crate::web::admin::tokens::AtClient;
use crate::web::app::App;
use crate::web::http::envelope::{Created, NoContent, One, Page};
use crate::web::http::extract::{Body, Ids, Query};
use crate::web::routing::{Authorized, Guard, Relayed, Routes, handlers};

pub fn add(routes: &mut Routes) {
    routes.section("Approvals");
    let token = |scope: &str| Guard::Token(scope.into());
    routes.add(
        "POST /oauth/apps/authorize",
        token("app:authorize"),
        "Approve a client and get a code",
        authorize,
    );
    routes.add("GET /api/pis/apps", token("app:read_pis"), "List one's own approvals", list_own);
    routes.add("GET /api/pis/apps/{id}", token("app:read_pis"), "Show one's own approval", show_own);
    routes.add("DELETE /api/pis/apps/{id}", token("app:delete_pis"), "Withdraw one's own approval", withdraw);
    routes
        .resource::<Approval>("/admin/apps", "app")
        .route("GET", "", "read", "List the approvals", list)
        .route("GET", "/{id}", "read", "Show one approval", show)
        // Narrowing withdraws a part of the approval, so it takes the same scope.
        .route("PUT|PATCH", "/{id}", "delete", "Narrow an approval and end its sessions", narrow)
        .route("DELETE", "/{id}", "delete", "Delete one approval", delete);
    let guard = Guard::admin("app:delete");
    routes.add("DELETE /admin/users/{user_id}/apps", guard, "Delete a user's approvals", delete_for_user);
}

async fn authorize(
    app: State<App>,
    Authorized(caller): Authorized,
    Body(request): Body<AuthorizationRequest>,
) -> Result<([(HeaderName, String); 1], Created<Token>)> {
    let mut db = app.pool.begin().await?;
    let destination = app.approvals.destination(&mut db, &request).await?;
    let session = &caller.session;
    let code = app.approvals.approve(&mut db, &destination, session.id, session.subject(), &request).await?;
    db.commit().await?;
    let location = destination
        .redirect_uri
        .with_params(&[("code", Some(code.value.expose())), ("state", request.state())]);
    let urgent = json!({"redirect_uri": location});
    Ok(([(LOCATION, location)], One::with_urgent(code, urgent)))
}

async fn list_own(
    app: State<App>,
    Authorized(caller): Authorized,
    listing: Query<Listing<Filter>>,
) -> Result<Page<Approval>> {
    handlers::list(app, Ids::of("user_id", caller.session.user_id), listing).await
}

async fn show_own(app: State<App>, Authorized(caller): Authorized, path: Ids) -> Result<One<Approval>> {
    let approval = handlers::show::<Approval>(app, path).await?;
    if approval.data.user_id != caller.session.user_id {
        return Err(Reason::Forbidden.hint("The approval is another user's"));
    }
    Ok(approval)
}

async fn withdraw(app: State<App>, actor: Actor, caller: Authorized, path: Ids) -> Result<NoContent> {
    show_own(app.clone(), caller, path.clone()).await?;
    handlers::delete::<Approval>(app, actor, path).await
}

/// The integration layer shows these to a patient, and leaves it to this service to keep to that patient's own.
fn within_reach(path: Ids, relayed: &Relayed) -> Result<Ids> {
    Ok(path.owned_by("user_id", relayed.user_id()?))
}

async fn list(
    app: State<App>,
    relayed: Relayed,
    path: Ids,
    Query(listing): Query<Listing<Filter>>,
) -> Result<Page<Approval>> {
    let reach = within_reach(path, &relayed)?;
    records::list(&mut *app.pool.acquire().await?, &reach, listing).await
}

async fn show(app: State<App>, relayed: Relayed, path: Ids) -> Result<One<Approval>> {
    handlers::show(app, within_reach(path, &relayed)?).await
}

async fn narrow(
    app: State<App>,
    actor: Actor,
    relayed: Relayed,
    path: Ids,
    changes: Body<Narrowing>,
) -> Result<One<Approval>> {
    handlers::update(app, actor, within_reach(path, &relayed)?, changes).await
}

async fn delete(app: State<App>, actor: Actor, relayed: Relayed, path: Ids) -> Result<NoContent> {
    handlers::delete::<Approval>(app, actor, within_reach(path, &relayed)?).await
}

async fn delete_for_user(
    app: State<App>,
    actor: Actor,
    path: Ids,
    Query(at): Query<AtClient>,
) -> Result<NoContent> {
    let user_id = path.named("user_id")?;
    let mut db = app.pool.begin().await?;
    records::ensure_owner(&mut db, &path).await?;
    sessions::lock_user(&mut db, user_id).await?;
    for id in record::ids_of_user(&mut db, user_id, at.client_id).await? {
        records::delete::<Approval>(&mut db, actor, &Ids::of("id", id)).await?;
    }
    db.commit().await?;
    Ok(NoContent)
}
