//! Creating users by invitation, so that they choose their own passwords.

use sqlx::PgConnection;

use super::change::move_name_into_settings;
use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::UserId;
use crate::base::input::{Email, Input, Object};
use crate::base::secrets::Secret;
use crate::domain::clients::ClientProfile;
use crate::domain::people::factors::FactorFields;
use crate::domain::people::new_users::{FirstPassword, PreparedUser};
use crate::domain::people::users::{Account, NewUser};
use crate::domain::roles::user_roles::{self, NewUserRole};
use crate::domain::store::records;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::notice::Notice;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{Form, FormField};
use crate::web::console::paths;
use crate::web::console::sections::held_roles::{client_field, role_field};
use crate::web::console::sections::trial_link::sign_in_link;

pub fn add(pages: &mut Pages) {
    pages.add(
        "/users/invite",
        &["POST /admin/users", "POST /admin/users/{user_id}/roles"],
        invite_employee,
    );
    pages.add("/users/new", &["POST /admin/users"], create);
    pages.add(
        "/users/{id}/invite",
        &["PATCH /admin/users/{id}/actions/invite"],
        invite_again,
    );
}

fn with_person_fields(form: Form, t: &Texts) -> Form {
    form.with(FormField::text("email", t.user_email).required())
        .with(FormField::text("name", t.full_name))
        .with(FormField::text("tax_id", t.tax_id))
}

/// An address that has an account makes no new user, and so no duplicate.
async fn warn_of_duplicate(c: &Context, form: Form) -> Result<Form> {
    let Ok(Email(email)) = form.text_of("email").parse() else {
        return Ok(form);
    };
    if Account::by_email(&mut *c.db().await?, &email)
        .await?
        .is_some()
    {
        return Ok(form);
    }
    form.warn_of_duplicate("tax_id", RecordKind::User, None)
        .await
}

async fn prepare_user(c: &Context, mut submitted: Object) -> Result<PreparedUser> {
    move_name_into_settings(&mut submitted);
    let user = NewUser::read(&submitted)?;
    c.app()
        .new_users
        .prepare(
            c.actor(),
            user,
            FirstPassword::ByInvitation,
            FactorFields::default(),
        )
        .await
}

async fn create_user(
    c: &Context,
    db: &mut PgConnection,
    new: PreparedUser,
) -> Result<(UserId, Notice)> {
    let (user, invitation) = c.app().new_users.create(db, c.actor(), new).await?;
    let link = invitation.and_then(|invitation| invitation.link);
    Ok((user.id, invitation_notice(c.t, link)))
}

fn invitation_notice(t: &Texts, link: Option<Secret>) -> Notice {
    let message = if link.is_some() {
        t.pass_invitation_on
    } else {
        t.invitation_is_mailed
    };
    Notice::new(message).link(t.invitation_link, link)
}

/// Invites a user and grants a role. If the email already has an account, only grants the role.
async fn invite_employee(c: Context) -> Result<Reply> {
    let t = c.t;
    let form = Form::new(&c, t.invite_employee).lead(t.invite_employee_lead);
    let form = with_person_fields(form, t);
    let form = form.with(client_field(&c)).with(role_field(&c).await?);
    let form = warn_of_duplicate(&c, form).await?;
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    let role = NewUserRole::read(&submitted)?;
    let user = prepare_user(&c, submitted).await?;
    let client_id = role.client_id;

    let mut db = c.begin().await?;
    let (user_id, notice) = match Account::by_email(&mut db, &user.user.require_email()?.0).await? {
        Some(account) => (account.id, Notice::new(t.had_an_account)),
        None => create_user(&c, &mut db, user).await?,
    };
    user_roles::grant(&mut db, c.actor(), user_id, role).await?;
    let client = ClientProfile::find(&mut db, Some(client_id)).await?;
    let (label, link) = if client.is_some_and(|client| client.is_admin) {
        (
            t.console,
            Some(format!("{}{}", c.app().public_url, paths::ROOT)),
        )
    } else {
        let link = sign_in_link(&c, &mut db, client_id, None, Some(user_id)).await?;
        (t.sign_in_link, link)
    };
    db.commit().await?;
    Ok(Reply::Changed(
        paths::record(RecordKind::User, user_id),
        notice.link(label, link.map(Secret::new)),
    ))
}

async fn create(c: Context) -> Result<Reply> {
    let form = with_person_fields(Form::new(&c, c.t.add_user), c.t)
        .with(FormField::text("person_id", c.t.person_id));
    let form = warn_of_duplicate(&c, form).await?;
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    let user = prepare_user(&c, submitted).await?;
    let mut db = c.begin().await?;
    let (id, notice) = create_user(&c, &mut db, user).await?;
    db.commit().await?;
    Ok(Reply::Changed(paths::record(RecordKind::User, id), notice))
}

async fn invite_again(c: Context, user_id: UserId) -> Result<Reply> {
    records::ensure_user_exists(&mut *c.db().await?, user_id).await?;
    let form = Form::new(&c, c.t.send_invitation)
        .about(user_id)
        .lead(c.t.send_invitation_lead)
        .changing_credentials(true);
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    let invitation = c.app().recovery.invite(&mut db, c.actor(), user_id).await?;
    db.commit().await?;
    Ok(Reply::Changed(
        paths::record(RecordKind::User, user_id),
        invitation_notice(c.t, invitation.link),
    ))
}
