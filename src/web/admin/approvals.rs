//! Users' approvals.
//!
//! eHealth's integration layer shows approvals to a patient, and relies on this service to allow
//! only the patient's own. So when a call relays a user, only that user's approvals are accessible.

use axum::extract::State;

use super::tokens::ByClient;
use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::{ApprovalId, UserId};
use crate::domain::approvals::{self, Approval, ApprovalFilter, Narrowing};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::envelope::{NoContent, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Guard, Relayed, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Approvals");
    routes.add(
        "GET /admin/apps",
        Guard::admin("app:read"),
        "List the approvals",
        list,
    );
    routes.add(
        "GET /admin/apps/{id}",
        Guard::admin("app:read"),
        "Show an approval",
        show,
    );
    // Narrowing withdraws a part of the approval, so it takes the same scope as deleting.
    routes.add(
        "PUT|PATCH /admin/apps/{id}",
        Guard::admin("app:delete"),
        "Narrow an approval and end its sessions",
        narrow,
    );
    routes.add(
        "DELETE /admin/apps/{id}",
        Guard::admin("app:delete"),
        "Delete an approval",
        delete,
    );
    routes.add(
        "DELETE /admin/users/{user_id}/apps",
        Guard::admin("app:delete"),
        "Delete a user's approvals",
        delete_for_user,
    );
}

async fn list(
    app: State<App>,
    relayed: Relayed,
    Query(listing): Query<Listing<ApprovalFilter>>,
) -> Result<Page<Approval>> {
    let owner = relayed.user_id()?;
    let mut db = app.pool.acquire().await?;
    approvals::list(&mut db, owner, listing).await
}

async fn show(
    app: State<App>,
    relayed: Relayed,
    Path(id): Path<ApprovalId>,
) -> Result<One<Approval>> {
    let owner = relayed.user_id()?;
    let mut db = app.pool.acquire().await?;
    Ok(One(approvals::find(&mut db, owner, id).await?))
}

async fn narrow(
    app: State<App>,
    actor: Actor,
    relayed: Relayed,
    Path(id): Path<ApprovalId>,
    Body(narrowing): Body<Narrowing>,
) -> Result<One<Approval>> {
    let owner = relayed.user_id()?;
    let mut db = app.pool.begin().await?;
    let approval = approvals::narrow(&mut db, actor, owner, id, narrowing).await?;
    db.commit().await?;
    Ok(One(approval))
}

async fn delete(
    app: State<App>,
    actor: Actor,
    relayed: Relayed,
    Path(id): Path<ApprovalId>,
) -> Result<NoContent> {
    let owner = relayed.user_id()?;
    let mut db = app.pool.begin().await?;
    approvals::delete(&mut db, actor, owner, id).await?;
    db.commit().await?;
    Ok(NoContent)
}

/// Not limited to the relayed user: when an employee is dismissed, the relayed user is the person
/// who dismisses them.
async fn delete_for_user(
    app: State<App>,
    actor: Actor,
    Path(user_id): Path<UserId>,
    Query(filter): Query<ByClient>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    approvals::delete_all_for_user(&mut db, actor, user_id, filter.client_id).await?;
    db.commit().await?;
    Ok(NoContent)
}
