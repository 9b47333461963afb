//! Changing, blocking and deleting a user.

use serde_json::json;

use crate::base::db::Transaction;
use crate::base::error::Result;
use crate::base::ids::{Id, UserId};
use crate::base::input::{Input, Object, read_field};
use crate::domain::people::users::{
    self, Account, Channel, SetPassword, User, UserChanges, UserUpdate,
};
use crate::domain::sessions;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::domain::tokens;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{Control, Form, FormField, is_stale};
use crate::web::console::paths;

pub fn add(pages: &mut Pages) {
    pages.add("/users/{id}/edit", &["PATCH /admin/users/{id}"], edit);
    pages.add(
        "/users/{id}/password",
        &["PATCH /admin/users/{id}"],
        set_password,
    );
    pages.add(
        "/users/{id}/block",
        &["PATCH /admin/users/{id}/actions/block"],
        block,
    );
    pages.add(
        "/users/{id}/unblock",
        &["PATCH /admin/users/{id}/actions/unblock"],
        unblock,
    );
    pages.add(
        "/users/{id}/unlock",
        &["PATCH /admin/users/{id}/actions/unlock"],
        unlock,
    );
    pages.add(
        "/users/{id}/end-sessions",
        &["DELETE /admin/users/{user_id}/tokens"],
        end_sessions,
    );
    pages.add("/users/{id}/delete", &["DELETE /admin/users/{id}"], delete);
}

async fn find(c: &Context, user_id: UserId) -> Result<User> {
    users::find(&mut *c.db().await?, user_id).await
}

async fn user_form(c: &Context, user_id: UserId, title: &'static str) -> Result<Form> {
    Ok(Form::new(c, title).about(find(c, user_id).await?.id))
}

/// The form has a separate `name` field, but a user's name is stored in `settings.name`.
pub fn move_name_into_settings(values: &mut Object) {
    let name = values.remove("name").filter(|name| !name.is_null());
    let settings = values.entry("settings").or_insert_with(|| json!({}));
    if let Some(settings) = settings.as_object_mut()
        && let Some(name) = name
    {
        settings.insert("name".to_owned(), name);
    }
}

async fn edit(c: Context, user_id: UserId) -> Result<Reply> {
    let t = c.t;
    let old = find(&c, user_id).await?;
    let name = old.settings["name"].as_str();
    let mut settings = old.settings.clone();
    if name.is_some()
        && let Some(settings) = settings.as_object_mut()
    {
        settings.remove("name");
    }
    let email = FormField::text("email", t.user_email).required_if(old.email.is_some());
    let form = Form::edit(&c, user_id, t.edit_user)
        .with(FormField::text("name", t.full_name).with_value(name))
        .with(email.with_value(old.email.as_ref()))
        .with(FormField::text("tax_id", t.tax_id).with_value(old.tax_id.as_ref()))
        .with(FormField::text("person_id", t.person_id).with_value(old.person_id))
        .with(
            FormField::new("settings", t.settings, Control::Json)
                .with_value(Some(format!("{settings:#}"))),
        );
    let changes_person = old
        .person_id
        .is_some_and(|id| form.text_of("person_id").trim().parse() != Ok(id));
    // A mailed link sets the password, and a signature signs in whoever has its tax number.
    let changes_credentials = form.changes("email") || form.changes("tax_id");
    let impact = Impact::User(user_id, None);
    let form = form
        .changing_credentials(changes_credentials)
        .warn_if(changes_person, t.all_sessions_end, impact)
        .await?
        .warn_of_duplicate("tax_id", RecordKind::User, Some(user_id.into()))
        .await?;
    let Some(mut submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    if form.changes("name") || form.changes("settings") {
        submitted.entry("name").or_insert(name.into());
        submitted.entry("settings").or_insert(settings);
        move_name_into_settings(&mut submitted);
    }
    let changes = UserUpdate {
        fields: UserChanges::read(&submitted)?,
        ..UserUpdate::default()
    };

    let mut db = c.begin().await?;
    if is_stale(&mut db, &old).await? {
        return Ok(Reply::Stale);
    }
    save(&c, db, user_id, changes).await
}

async fn set_password(c: Context, user_id: UserId) -> Result<Reply> {
    let t = c.t;
    let app = c.app();
    let account = Account::require(&mut *c.db().await?, user_id).await?;
    let form = Form::new(&c, t.set_password)
        .about(user_id)
        .lead(t.prefer_invitation)
        .changing_credentials(true);
    let form = form.with(FormField::password(t.new_password).required());
    let form = form
        .warn(t.all_sessions_end, Impact::User(user_id, None))
        .await?;
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    let password = SetPassword::read(&submitted)?.password;
    let hash = app
        .hasher
        .hash_next(&account, &password, Channel::Api)
        .await?;
    let changes = UserUpdate {
        password: Some(hash),
        ..UserUpdate::default()
    };

    save(&c, c.begin().await?, user_id, changes).await
}

async fn save(
    c: &Context,
    mut db: Transaction,
    user_id: UserId,
    changes: UserUpdate,
) -> Result<Reply> {
    let app = c.app();
    users::update(
        &mut db,
        c.actor(),
        app.now(),
        &app.verifier,
        user_id,
        changes,
    )
    .await?;
    commit_change(c, db, paths::record(RecordKind::User, user_id)).await
}

/// Blocks a user or a client. Someone else may have blocked it meanwhile, with a reason of theirs.
pub fn block_form(c: &Context, id: impl Id, reason: Option<&str>) -> Form {
    let reason = FormField::text("block_reason", c.t.block_reason).with_value(reason);
    Form::new(c, c.t.block).about(id).editing().with(reason)
}

/// A block whose reason is not the one that the form showed is not lifted unseen.
pub fn unblock_form(c: &Context, id: impl Id, reason: Option<&str>) -> Form {
    let reason =
        FormField::new("block_reason", c.t.block_reason, Control::Cleared).with_value(reason);
    Form::new(c, c.t.unblock).about(id).editing().with(reason)
}

async fn block(c: Context, user_id: UserId) -> Result<Reply> {
    let old = find(&c, user_id).await?;
    let form = block_form(&c, user_id, old.block_reason.as_deref())
        .warn(c.t.user_is_shut_out, Impact::User(user_id, None))
        .await?;
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    if is_stale(&mut db, &old).await? {
        return Ok(Reply::Stale);
    }
    let reason = read_field(&submitted, "block_reason")?;
    users::block(&mut db, c.actor(), user_id, reason).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}

async fn unblock(c: Context, user_id: UserId) -> Result<Reply> {
    let old = find(&c, user_id).await?;
    let form = unblock_form(&c, user_id, old.block_reason.as_deref());
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    if is_stale(&mut db, &old).await? {
        return Ok(Reply::Stale);
    }
    users::unblock(&mut db, c.actor(), user_id).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}

async fn unlock(c: Context, user_id: UserId) -> Result<Reply> {
    let form = user_form(&c, user_id, c.t.unlock)
        .await?
        .lead(c.t.unlock_lead);
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    users::unlock(&mut db, c.actor(), user_id).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}

async fn end_sessions(c: Context, user_id: UserId) -> Result<Reply> {
    let form = user_form(&c, user_id, c.t.end_sessions)
        .await?
        .warn(c.t.must_sign_in_again, Impact::User(user_id, None))
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    tokens::revoke_for_user(&mut db, c.actor(), user_id, None).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}

async fn delete(c: Context, user_id: UserId) -> Result<Reply> {
    let user = users::find(&mut *c.app().pool.acquire().await?, user_id).await?;
    let warning = if user.person_id.is_some() && c.app().logins.creates_patients() {
        c.t.patient_can_return
    } else {
        c.t.user_is_gone
    };
    let form = user_form(&c, user_id, c.t.delete_user)
        .await?
        .warn(warning, Impact::User(user_id, None))
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    sessions::delete_long_past(&c.app().pool, user_id).await?;
    let mut db = c.begin().await?;
    users::delete(&mut db, c.actor(), user_id).await?;
    commit_change(&c, db, "/users".into()).await
}
