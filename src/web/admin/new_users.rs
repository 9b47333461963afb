//! Creating a user: with a password, with an invitation to choose one, or with neither.

use axum::extract::State;

use crate::app::App;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::UserId;
use crate::base::input::{Both, Email, Field, FieldDoc, Input, Object, input};
use crate::domain::people::factors::FactorFields;
use crate::domain::people::new_users::FirstPassword;
use crate::domain::people::recovery::Invitation;
use crate::domain::people::users::{self, NewPassword, NewUser, User};
use crate::domain::store::audit::Actor;
use crate::web::http::envelope::{MaybeUrgent, WithUrgent};
use crate::web::http::extract::{Body, Path};
use crate::web::routing::{Guard, Routes, examples, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Users");
    routes
        .add(
            "POST /admin/users",
            Guard::admin("user:write"),
            "Create a user",
            create,
        )
        .may_refuse(&[refusals::NEW_PASSWORD, &[Reason::TooManyMails]])
        .example(examples::new_user);
    routes
        .add(
            "PATCH /admin/users/{id}/actions/invite",
            Guard::admin("user:write"),
            "Invite a user to choose a password",
            invite,
        )
        .may_refuse(&[&[Reason::CannotInvite, Reason::TooManyMails]]);
}

input! {
    struct PasswordOrInvite { password: Option<NewPassword>, invite: Option<bool> }
}

fn read_first_password(fields: &Object, is_optional: bool) -> Result<FirstPassword> {
    let PasswordOrInvite { password, invite } = PasswordOrInvite::read(fields)?;
    match (password, invite == Some(true)) {
        (Some(password), false) => Ok(FirstPassword::Given(password)),
        (None, true) => Ok(FirstPassword::ByInvitation),
        (None, false) if is_optional => Ok(FirstPassword::None),
        (None, false) => Err(Error::blank(["password"])),
        (Some(_), true) => Err(Error::invalid(
            "password",
            "exclusion",
            "must be left out: an invited user chooses it",
        )),
    }
}

struct UserCreation {
    user: NewUser,
    password: FirstPassword,
    factor: FactorFields,
}

impl Input for UserCreation {
    const WRAPPER: Option<&str> = NewUser::WRAPPER;
    const OUTSIDE_WRAPPER: &[&str] = &["invite"];

    fn read(fields: &Object) -> Result<Self> {
        let user = NewUser::read(fields);
        let signs = user.as_ref().is_ok_and(NewUser::can_sign_in_by_signature);
        let lacks_email = !signs && matches!(Option::<Email>::read(fields, "email"), Ok(None));
        let email = if lacks_email {
            Err(Error::blank(["email"]))
        } else {
            Ok(())
        };
        let rest = Both::of(
            read_first_password(fields, signs),
            FactorFields::read(fields),
        );
        let Both(Both((), user), Both(password, factor)) = Both::of(Both::of(email, user), rest)?;
        Ok(Self {
            user,
            password,
            factor,
        })
    }

    fn fields() -> Vec<FieldDoc> {
        Both::<NewUser, Both<PasswordOrInvite, FactorFields>>::fields()
    }
}

async fn create(
    app: State<App>,
    actor: Actor,
    Body(creation): Body<UserCreation>,
) -> Result<MaybeUrgent<User, Invitation, 201>> {
    let UserCreation {
        user,
        password,
        factor,
    } = creation;
    let new = app.new_users.prepare(actor, user, password, factor).await?;
    let mut db = app.pool.begin().await?;
    let (user, invitation) = app.new_users.create(&mut db, actor, new).await?;
    db.commit().await?;
    Ok(MaybeUrgent {
        data: user,
        urgent: invitation,
    })
}

async fn invite(
    app: State<App>,
    actor: Actor,
    Path(id): Path<UserId>,
) -> Result<WithUrgent<User, Invitation>> {
    let mut db = app.pool.begin().await?;
    let invitation = app.recovery.invite(&mut db, actor, id).await?;
    let user = users::find(&mut db, id).await?;
    db.commit().await?;
    Ok(WithUrgent {
        data: user,
        urgent: invitation,
    })
}
