//! Users.

use std::slice;

use axum::extract::State;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::ids::UserId;
use crate::base::input::{Both, Patch, input};
use crate::domain::people::factors::FactorFields;
use crate::domain::people::users::{
    self, Account, Channel, NewPassword, Password, SetPassword, User, UserChanges, UserFilter,
    UserUpdate,
};
use crate::domain::sessions;
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::envelope::{NoContent, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::http::request;
use crate::web::routing::{Guard, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Users");
    routes.add(
        "GET /admin/users",
        Guard::admin("user:read"),
        "List the users",
        list,
    );
    routes.add(
        "GET /admin/users/{id}",
        Guard::admin("user:read"),
        "Show a user",
        show,
    );
    routes
        .add(
            "PUT|PATCH /admin/users/{id}",
            Guard::admin("user:write"),
            "Change a user",
            update,
        )
        .may_refuse(&[refusals::NEW_PASSWORD]);
    routes
        .add(
            "DELETE /admin/users/{id}",
            Guard::admin("user:delete"),
            "Delete a user",
            delete,
        )
        .may_refuse(&[&[Reason::InUse]]);
    routes.add(
        "PATCH /admin/users/{id}/actions/block",
        Guard::admin("user:write"),
        "Block a user and end their sessions",
        block,
    );
    routes.add(
        "PATCH /admin/users/{id}/actions/unblock",
        Guard::admin("user:write"),
        "Unblock a user",
        unblock,
    );
    routes.add(
        "PATCH /admin/users/{id}/actions/unlock",
        // A help desk gets `user:unlock`, because `user:write` can also set passwords.
        Guard::admin("user:write or user:unlock"),
        "Forget a user's failed logins",
        unlock,
    );
    routes
        .add(
            "PATCH /admin/users/{id}/actions/change_password",
            Guard::admin("user:write"),
            "Change a password, given the current one",
            change_password,
        )
        .may_refuse(&[refusals::NEW_PASSWORD]);
}

async fn list(app: State<App>, Query(listing): Query<Listing<UserFilter>>) -> Result<Page<User>> {
    let mut db = app.pool.acquire().await?;
    let mut page = users::list(&mut db, listing).await?;
    users::fill_in_lockouts(&mut db, &app.logins.throttle, &mut page.entries).await?;
    Ok(page)
}

async fn show(app: State<App>, Path(id): Path<UserId>) -> Result<One<User>> {
    let mut db = app.pool.acquire().await?;
    let mut user = users::find(&mut db, id).await?;
    users::fill_in_lockouts(&mut db, &app.logins.throttle, slice::from_mut(&mut user)).await?;
    Ok(One(user))
}

input! {
    struct OptionalPassword { password: Option<NewPassword> }
}

async fn update(
    app: State<App>,
    actor: Actor,
    Path(id): Path<UserId>,
    Body(body): Body<Both<UserChanges, Both<OptionalPassword, FactorFields>>>,
) -> Result<One<User>> {
    let Both(fields, Both(optional, factor)) = body;

    let mut password = None;
    if let Some(new_password) = optional.password {
        let account = Account::require(&mut *app.pool.acquire().await?, id).await?;
        let hash = app
            .hasher
            .hash_next(&account, &new_password, Channel::Api)
            .await?;
        password = Some(hash);
    }
    if matches!(fields.block_reason, Patch::Set(Some(_))) {
        let user = users::find(&mut *app.pool.acquire().await?, id).await?;
        if !fields.leaves_user_blocked(&user) {
            request::record_ignored("block_reason");
        }
    }

    let update = UserUpdate {
        fields,
        password,
        factor,
    };
    Ok(One(save(&app, actor, id, update).await?))
}

input! {
    struct CurrentPassword { current_password: Password }
}

async fn change_password(
    app: State<App>,
    actor: Actor,
    Path(id): Path<UserId>,
    Body(Both(new, current)): Body<Both<SetPassword, CurrentPassword>>,
) -> Result<One<User>> {
    let account = Account::require(&mut *app.pool.acquire().await?, id).await?;

    let password = app
        .hasher
        .hash_replacement(
            &account,
            &current.current_password,
            &new.password,
            Channel::Api,
        )
        .await?;
    let update = UserUpdate {
        password: Some(password),
        ..UserUpdate::default()
    };
    Ok(One(save(&app, actor, id, update).await?))
}

async fn save(app: &App, actor: Actor, id: UserId, update: UserUpdate) -> Result<User> {
    let mut db = app.pool.begin().await?;
    let mut user = users::update(&mut db, actor, app.now(), &app.verifier, id, update).await?;
    users::fill_in_lockouts(&mut db, &app.logins.throttle, slice::from_mut(&mut user)).await?;
    db.commit().await?;
    Ok(user)
}

input! {
    struct BlockReason in "user" { block_reason: Patch<String> }
}

async fn block(
    app: State<App>,
    actor: Actor,
    Path(id): Path<UserId>,
    Body(body): Body<BlockReason>,
) -> Result<One<User>> {
    let mut db = app.pool.begin().await?;
    let user = users::block(&mut db, actor, id, body.block_reason).await?;
    db.commit().await?;
    Ok(One(user))
}

async fn unblock(app: State<App>, actor: Actor, Path(id): Path<UserId>) -> Result<One<User>> {
    let mut db = app.pool.begin().await?;
    let user = users::unblock(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(One(user))
}

async fn unlock(app: State<App>, actor: Actor, Path(id): Path<UserId>) -> Result<One<User>> {
    let mut db = app.pool.begin().await?;
    let user = users::unlock(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(One(user))
}

async fn delete(app: State<App>, actor: Actor, Path(id): Path<UserId>) -> Result<NoContent> {
    sessions::delete_long_past(&app.pool, id).await?;
    let mut db = app.pool.begin().await?;
    users::delete(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(NoContent)
}
