use axum::extract::State;

use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Both, Patch, input};
use crate::base::scope::Scopes;
use crate::domain::audit::Actor;
use crate::domain::factors::FactorFields;
use crate::domain::records;
use crate::domain::records::{Edit, Editable};
use crate::domain::users::account::Account;
use crate::domain::users::passwords::{NewPassword, Password, PasswordHash};
use crate::domain::users::{NewUser, User, UserChanges, passwords};
use crate::web::app::App;
use crate::web::http::envelope::{Created, One};
use crate::web::http::extract::{Body, Ids};
use crate::web::routing::{Authorized, Guard, Routes, handlers};

pub fn add(routes: &mut Routes) {
    routes.section("Users");
    routes.add("GET /oauth/user", Guard::HostedToken, "Show the token's user", show_own);
    routes
        .resource::<User>("/admin/users", "user")
        .read()
        .delete()
        .route("POST", "", "write", "Create one user", create)
        .route("PUT|PATCH", "/{id}", "write", "Change the given fields of one user", update)
        .route("PATCH", "/{id}/actions/block", "write", "Block a user and end their sessions", block)
        .route("PATCH", "/{id}/actions/unblock", "write", "Unblock a user", unblock)
        .route(
            "PATCH",
            "/{id}/actions/change_password",
            "write",
            "Change a password, given the current one",
            change_password,
        );
}

async fn show_own(app: State<App>, Authorized(caller): Authorized) -> Result<One<User>> {
    handlers::show(app, Ids::of("id", caller.session.user_id)).await
}

input! {
    pub struct SetPassword in "user" { password: NewPassword }
}

async fn create(
    app: State<App>,
    actor: Actor,
    caller: Option<Authorized>,
    Body(Both(new, Both(set, mut factor))): Body<Both<NewUser, Both<SetPassword, FactorFields>>>,
) -> Result<Created<User>> {
    ensure_may_set(&factor, caller)?;
    factor.is_enabled = factor.is_enabled.or(app.config.new_users_need_factor.then_some(true));
    let password = app.hasher.hash(&set.password).await?;
    let mut db = app.pool.begin().await?;
    let user =
        crate::domain::users::create(Edit { db: &mut db, actor, now: app.now() }, new, password).await?;
    factor.apply(Edit { db: &mut db, actor, now: app.now() }, user.id).await?;
    db.commit().await?;
    Ok(One::new(user))
}

/// Or `user:write` alone could set a password and remove the factor that stands behind it.
fn ensure_may_set(factor: &FactorFields, caller: Option<Authorized>) -> Result<()> {
    match caller {
        Some(Authorized(caller)) if !factor.is_empty() => {
            caller.decide(&Scopes::of("authentication_factor:write"))
        }
        _ => Ok(()),
    }
}

input! {
    struct MaybePassword { password: Option<NewPassword> }
}

async fn update(
    app: State<App>,
    actor: Actor,
    caller: Option<Authorized>,
    path: Ids,
    Body(Both(changes, Both(maybe, factor))): Body<Both<UserChanges, Both<MaybePassword, FactorFields>>>,
) -> Result<One<User>> {
    ensure_may_set(&factor, caller)?;
    let password = match maybe.password {
        Some(password) => Some(app.hasher.hash_next(&account(&app, &path).await?, &password).await?),
        None => None,
    };
    save(&app, actor, &path, changes, password, factor).await
}

input! {
    struct CurrentPassword { current_password: Password }
}

async fn change_password(
    app: State<App>,
    actor: Actor,
    path: Ids,
    Body(Both(set, current)): Body<Both<SetPassword, CurrentPassword>>,
) -> Result<One<User>> {
    let account = account(&app, &path).await?;
    if !app.hasher.verify(&current.current_password, Some(&account.password)).await? {
        return Err(Error::invalid("current_password", "password", "does not match the password"));
    }
    let password = app.hasher.hash_next(&account, &set.password).await?;
    save(&app, actor, &path, UserChanges::default(), Some(password), FactorFields::default()).await
}

async fn account(app: &App, path: &Ids) -> Result<Account> {
    let found = Account::by_id(&mut *app.pool.acquire().await?, path.named("id")?).await?;
    found.ok_or_else(|| Reason::NotFound.hint("No such user"))
}

/// Takes the password hashed: no connection is held while a hash waits its turn.
async fn save(
    app: &App,
    actor: Actor,
    path: &Ids,
    changes: UserChanges,
    password: Option<PasswordHash>,
    factor: FactorFields,
) -> Result<One<User>> {
    let (mut db, now) = (app.pool.begin().await?, app.now());
    let before: User = records::lock(&mut db, path).await?;
    before.update(Edit { db: &mut db, actor, now }, changes).await?;
    if let Some(password) = password {
        passwords::set(Edit { db: &mut db, actor, now }, before.id, password).await?;
    }
    factor.apply(Edit { db: &mut db, actor, now }, before.id).await?;
    let after = records::changed(&mut db, actor, "updated", &before).await?;
    db.commit().await?;
    Ok(One::new(after))
}

input! {
    struct BlockReason in "user" { block_reason: Patch<String> }
}

async fn block(app: State<App>, actor: Actor, path: Ids, Body(why): Body<BlockReason>) -> Result<One<User>> {
    let changes =
        UserChanges { is_blocked: Some(true), block_reason: why.block_reason, ..UserChanges::default() };
    handlers::act(&app, actor, &path, "blocked", changes).await
}

async fn unblock(app: State<App>, actor: Actor, path: Ids) -> Result<One<User>> {
    handlers::act(
        &app,
        actor,
        &path,
        "unblocked",
        UserChanges { is_blocked: Some(false), ..UserChanges::default() },
    )
    .await
}
