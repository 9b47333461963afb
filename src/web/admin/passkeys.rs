//! A user's passkeys. Only the user can add one.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::{PasskeyId, UserId};
use crate::domain::people::factors::passkeys::{self, Passkey, PasskeyFilter};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::envelope::NoContent;
use crate::web::http::extract::{Path, Query};
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Second factors");
    let read = Guard::admin("authentication_factor:read");
    let write = Guard::admin("authentication_factor:write");
    routes.add(
        "GET /admin/users/{user_id}/passkeys",
        read,
        "List a user's passkeys",
        list,
    );
    routes.add(
        "DELETE /admin/users/{user_id}/passkeys/{id}",
        write,
        "Remove a passkey",
        delete,
    );
}

async fn list(
    app: State<App>,
    Path(user_id): Path<UserId>,
    Query(listing): Query<Listing<PasskeyFilter>>,
) -> Result<Page<Passkey>> {
    let mut db = app.pool.acquire().await?;
    passkeys::list(&mut db, user_id, listing).await
}

async fn delete(
    app: State<App>,
    actor: Actor,
    Path((user_id, id)): Path<(UserId, PasskeyId)>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    passkeys::delete(&mut db, actor, user_id, id, &[]).await?;
    db.commit().await?;
    Ok(NoContent)
}
