//! Changing, blocking and deleting a user.

use serde_json::json;

use crate::base::error::Result;
use crate::base::ids::UserId;
use crate::base::input::{Input, Object, read_field};
use crate::domain::people::users::{
    self, Account, Channel, SetPassword, User, UserChanges, UserUpdate,
};
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::domain::tokens;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, saved};
use crate::web::console::parts::{Control, Form, FormField};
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

async fn about_user(c: &Context, user_id: UserId, title: &'static str) -> Result<Form> {
    Ok(Form::new(c, title).about(find(c, user_id).await?.id))
}

/// The form's own field for the name goes where the pages read it from.
pub fn move_name_into_settings(values: &mut Object) {
    let name = values.remove("name").filter(|name| !name.is_null());
    if let Some(settings) = values
        .entry("settings")
        .or_insert_with(|| json!({}))
        .as_object_mut()
    {
        settings.extend(name.map(|name| ("name".to_owned(), name)));
    }
}

async fn edit(c: Context, user_id: UserId) -> Result<Reply> {
    let (t, mut old) = (c.t, find(&c, user_id).await?);
    let name = old.settings["name"].as_str().map(String::from);
    if let Some(settings) = old.settings.as_object_mut().filter(|_| name.is_some()) {
        settings.remove("name");
    }
    let email = FormField {
        is_required: old.email.is_some(),
        ..FormField::text("email", t.user_email)
    };
    let form = Form::edit(&c, user_id, t.edit_user)
        .with(FormField::text("name", t.full_name).holding(name))
        .with(email.holding(old.email))
        .with(FormField::text("tax_id", t.tax_id).holding(old.tax_id))
        .with(FormField::text("person_id", t.person_id).holding(old.person_id))
        .with(
            FormField::new("settings", t.settings, Control::Json)
                .holding(Some(format!("{:#}", old.settings))),
        );
    let changes_person = old
        .person_id
        .is_some_and(|id| form.text_of("person_id").trim().parse() != Ok(id));
    let form = form
        .warn_if(
            changes_person,
            t.all_sessions_end,
            Impact::User(user_id, None),
        )
        .await?;
    let Some(mut sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    move_name_into_settings(&mut sent);
    update(
        &c,
        user_id,
        UserUpdate {
            fields: UserChanges::read(&sent)?,
            ..UserUpdate::default()
        },
    )
    .await
}

async fn set_password(c: Context, user_id: UserId) -> Result<Reply> {
    let (t, app) = (c.t, c.app());
    let account = Account::require(&mut *c.db().await?, user_id).await?;
    let form = Form::new(&c, t.set_password)
        .about(user_id)
        .lead(t.prefer_invitation);
    let form = form.with(FormField::new("password", t.new_password, Control::Password).required());
    let form = form
        .warn(t.all_sessions_end, Impact::User(user_id, None))
        .await?;
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let password = SetPassword::read(&sent)?.password;
    let hash = app
        .hasher
        .hash_next(&account, &password, Channel::Api)
        .await?;
    update(
        &c,
        user_id,
        UserUpdate {
            password: Some(hash),
            ..UserUpdate::default()
        },
    )
    .await
}

async fn update(c: &Context, user_id: UserId, update: UserUpdate) -> Result<Reply> {
    let mut db = c.begin().await?;
    users::update(&mut db, c.actor(), c.app().now(), user_id, update).await?;
    saved(c, db, paths::of_record(RecordKind::User, user_id)).await
}

async fn block(c: Context, user_id: UserId) -> Result<Reply> {
    let form = about_user(&c, user_id, c.t.block)
        .await?
        .with(FormField::text("block_reason", c.t.block_reason));
    let form = form
        .warn(c.t.user_is_shut_out, Impact::User(user_id, None))
        .await?;
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    users::block(
        &mut db,
        c.actor(),
        user_id,
        read_field(&sent, "block_reason")?,
    )
    .await?;
    saved(&c, db, paths::of_record(RecordKind::User, user_id)).await
}

async fn unblock(c: Context, user_id: UserId) -> Result<Reply> {
    let form = about_user(&c, user_id, c.t.unblock).await?;
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    users::unblock(&mut db, c.actor(), user_id).await?;
    saved(&c, db, paths::of_record(RecordKind::User, user_id)).await
}

async fn unlock(c: Context, user_id: UserId) -> Result<Reply> {
    let form = about_user(&c, user_id, c.t.unlock)
        .await?
        .lead(c.t.unlock_lead);
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    users::unlock(&mut db, c.actor(), user_id).await?;
    saved(&c, db, paths::of_record(RecordKind::User, user_id)).await
}

async fn end_sessions(c: Context, user_id: UserId) -> Result<Reply> {
    let form = about_user(&c, user_id, c.t.end_sessions)
        .await?
        .warn(c.t.must_sign_in_again, Impact::User(user_id, None))
        .await?;
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    tokens::revoke_for_user(&mut db, c.actor(), user_id, None).await?;
    saved(&c, db, paths::of_record(RecordKind::User, user_id)).await
}

async fn delete(c: Context, user_id: UserId) -> Result<Reply> {
    let form = about_user(&c, user_id, c.t.delete_user)
        .await?
        .warn(c.t.user_is_gone, Impact::User(user_id, None))
        .await?;
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    users::delete(&mut db, c.actor(), user_id).await?;
    saved(&c, db, "/users".into()).await
}
