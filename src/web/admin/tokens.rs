//! Users' tokens: listing and revoking them, and issuing one for a user whom a front end has
//! identified.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::{ClientId, TokenId, UserId};
use crate::base::input::input;
use crate::domain::login::VouchedLogin;
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::domain::tokens::{self, StoredToken, Token, TokenFilter};
use crate::web::http::envelope::{Created, NoContent, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Guard, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Tokens");
    routes.add(
        "GET /admin/tokens",
        Guard::admin("token:read"),
        "List the tokens",
        list,
    );
    routes.add(
        "GET /admin/tokens/{id}",
        Guard::admin("token:read"),
        "Show a token",
        show,
    );
    routes.add(
        "DELETE /admin/tokens/{id}",
        Guard::admin("token:delete"),
        "Delete a token and end its session",
        delete,
    );
    routes.add(
        "DELETE /admin/tokens",
        Guard::admin("token:delete"),
        "End the sessions of some users",
        end_for_users,
    );
    routes.add(
        "DELETE /admin/users/{user_id}/tokens",
        Guard::admin("token:delete"),
        "End a user's sessions",
        end_for_user,
    );
    routes
        .add(
            "POST /admin/users/{user_id}/tokens/access",
            Guard::Service("token:issue".into()),
            "Issue a login token for a user whom the caller has identified",
            issue_login_token,
        )
        .may_refuse(&[refusals::LOGIN]);
}

async fn list(
    app: State<App>,
    Query(listing): Query<Listing<TokenFilter>>,
) -> Result<Page<StoredToken>> {
    let mut db = app.pool.acquire().await?;
    tokens::list(&mut db, listing).await
}

async fn show(app: State<App>, Path(id): Path<TokenId>) -> Result<One<StoredToken>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(tokens::find(&mut db, id).await?))
}

async fn delete(app: State<App>, actor: Actor, Path(id): Path<TokenId>) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    tokens::delete(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(NoContent)
}

input! {
    struct Users { user_ids: Vec<UserId> }
}

async fn end_for_users(
    app: State<App>,
    actor: Actor,
    Query(users): Query<Users>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    tokens::revoke_for_users(&mut db, actor, &users.user_ids).await?;
    db.commit().await?;
    Ok(NoContent)
}

input! {
    pub struct ByClient { client_id: Option<ClientId> }
}

async fn end_for_user(
    app: State<App>,
    actor: Actor,
    Path(user_id): Path<UserId>,
    Query(filter): Query<ByClient>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    tokens::revoke_for_user(&mut db, actor, user_id, filter.client_id).await?;
    db.commit().await?;
    Ok(NoContent)
}

async fn issue_login_token(
    app: State<App>,
    actor: Actor,
    Path(user_id): Path<UserId>,
    Body(login): Body<VouchedLogin>,
) -> Result<Created<Token>> {
    Ok(One(app.logins.vouch_for(actor, user_id, login).await?))
}
