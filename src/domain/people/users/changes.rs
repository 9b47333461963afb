//! Creating, changing, blocking and deleting a user.
//!
//! Passwords arrive already hashed, so that no database connection is held while a hash is queued.

use serde_json::Value;
use sqlx::PgConnection;

use super::account::set_password;
use super::email_lookup;
use super::passwords::PasswordHash;
use super::user::User;
use crate::base::clock::DateTime;
use crate::base::error::{Error, Result};
use crate::base::ids::{PersonId, UserId};
use crate::base::input::{Email, Name, Object, Patch, input};
use crate::base::text::spelling;
use crate::domain::people::credential_change::CredentialChange;
use crate::domain::people::factors::{self, FACTOR_WRITE, FactorFields};
use crate::domain::people::person_ids::ensure_of_a_person;
use crate::domain::people::throttle;
use crate::domain::sessions::{self, EndReason, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege;
use crate::domain::store::records::{self, Change};
use crate::signatures::Verifier;

input! {
    pub struct NewUser in "user" {
        email: Option<Email>,
        tax_id: Option<Name>,
        person_id: Option<PersonId>,
        settings: Option<Object>,
    }
}

impl NewUser {
    /// Such a user needs no address and no password.
    pub fn can_sign_in_by_signature(&self) -> bool {
        self.tax_id.is_some() && self.person_id.is_some()
    }

    pub fn require_email(&self) -> Result<&Email> {
        self.email.as_ref().ok_or_else(|| Error::blank(["email"]))
    }
}

pub async fn create(
    db: &mut PgConnection,
    actor: Actor,
    now: DateTime,
    new: NewUser,
    password: Option<PasswordHash>,
) -> Result<User> {
    if let Some(id) = new.person_id {
        ensure_of_a_person(db, "person_id", id, None).await?;
    }
    let email = match &new.email {
        Some(Email(email)) => Some(email_lookup::claim(db, None, email).await?),
        None => None,
    };
    let id = sqlx::query_scalar!(
        r#"INSERT INTO users (email, password, password_set_at, tax_id, person_id, settings)
           VALUES ($1, $2, $3, $4, $5, $6)
           RETURNING id AS "id: UserId""#,
        email,
        password as _,
        now,
        new.tax_id.map(|tax_id| spelling::canonical(&tax_id.0)),
        new.person_id as _,
        Value::from(new.settings.unwrap_or_default()),
    )
    .fetch_one(&mut *db)
    .await?;
    records::finish_creation(db, actor, id).await
}

input! {
    #[derive(Default)]
    pub struct UserChanges in "user" {
        email: Option<Email>,
        tax_id: Patch<Name>,
        person_id: Patch<PersonId>,
        settings: Option<Object>,
        is_blocked: Option<bool>,
        block_reason: Patch<String>,
    }
}

impl UserChanges {
    /// Whether `user` will be blocked after these changes. Only a blocked user has a
    /// `block_reason`.
    pub fn leaves_user_blocked(&self, user: &User) -> bool {
        self.is_blocked.unwrap_or(user.is_blocked)
    }

    fn gives_new_tax_id(&self, user: &User) -> bool {
        let Patch::Set(Some(Name(new))) = &self.tax_id else {
            return false;
        };
        user.tax_id.as_deref().map(spelling::canonical) != Some(spelling::canonical(new))
    }
}

/// All that one update can change.
#[derive(Default)]
pub struct UserUpdate {
    pub fields: UserChanges,
    pub password: Option<PasswordHash>,
    pub factor: FactorFields,
}

pub async fn update(
    db: &mut PgConnection,
    actor: Actor,
    now: DateTime,
    verifier: &Verifier,
    id: UserId,
    update: UserUpdate,
) -> Result<User> {
    update.factor.ensure_may_be_sent_by(actor)?;
    let before = Change::<User>::begin(db, actor, id).await?;
    // A signature signs in whoever has its tax number, and no factor is asked for.
    if verifier.ensure_set_up().is_ok()
        && update.fields.gives_new_tax_id(&before)
        && factors::has_any(db, id).await?
    {
        least_privilege::require_actor_scope(actor, FACTOR_WRITE)?;
    }
    write_fields(db, actor, &before, update.fields).await?;
    if let Some(password) = update.password {
        set_password(db, actor, now, id, password, CredentialChange::Password).await?;
    }
    update.factor.apply(db, actor, id).await?;
    before.finish(db, "updated").await
}

/// For a change that the register of persons calls for.
pub async fn change_fields(
    db: &mut PgConnection,
    actor: Actor,
    id: UserId,
    changes: UserChanges,
) -> Result<User> {
    let before = Change::<User>::begin(db, actor, id).await?;
    write_fields(db, actor, &before, changes).await?;
    before.finish(db, "updated").await
}

pub async fn block(
    db: &mut PgConnection,
    actor: Actor,
    id: UserId,
    block_reason: Patch<String>,
) -> Result<User> {
    let before = Change::<User>::begin(db, actor, id).await?;
    let changes = UserChanges {
        is_blocked: Some(true),
        block_reason,
        ..UserChanges::default()
    };
    write_fields(db, actor, &before, changes).await?;
    before.finish(db, "blocked").await
}

pub async fn unblock(db: &mut PgConnection, actor: Actor, id: UserId) -> Result<User> {
    let before = Change::<User>::begin(db, actor, id).await?;
    let changes = UserChanges {
        is_blocked: Some(false),
        ..UserChanges::default()
    };
    write_fields(db, actor, &before, changes).await?;
    // The lockout is lifted even if the user was not blocked, since that must be what the
    // administrator meant.
    throttle::unlock(db, &before.login_name()).await?;
    before.finish(db, "unblocked").await
}

pub async fn unlock(db: &mut PgConnection, actor: Actor, id: UserId) -> Result<User> {
    let user: User = records::lock(db, id).await?;
    throttle::unlock(db, &user.login_name()).await?;
    records::event(&user, "unlocked").record(db, actor).await?;
    Ok(user)
}

async fn write_fields(
    db: &mut PgConnection,
    actor: Actor,
    before: &User,
    changes: UserChanges,
) -> Result<()> {
    let is_blocked = changes.leaves_user_blocked(before);
    let email = match changes.email {
        Some(Email(new)) if Some(new.exact()) != before.email.as_deref() => {
            Some(email_lookup::claim(db, Some(before.id), &new).await?)
        }
        _ => None,
    };
    let tax_id = changes.tax_id.or(before.tax_id.clone().map(Name));
    let person_id = changes.person_id.or(before.person_id);
    if let Some(id) = person_id.filter(|_| person_id != before.person_id) {
        ensure_of_a_person(db, "person_id", id, Some(before.id)).await?;
    }
    let block_reason = if is_blocked {
        changes.block_reason.or(before.block_reason.clone())
    } else {
        None
    };

    sqlx::query!(
        "UPDATE users
         SET email = coalesce($2, email),
             tax_id = $3,
             person_id = $4,
             settings = coalesce($5, settings),
             is_blocked = $6,
             block_reason = $7,
             updated_at = now()
         WHERE id = $1",
        before.id as _,
        email,
        tax_id.map(|tax_id| spelling::canonical(&tax_id.0)),
        person_id as _,
        changes.settings.map(Value::from),
        is_blocked,
        block_reason,
    )
    .execute(&mut *db)
    .await?;

    if email.is_some()
        && let Some(old) = &before.email
    {
        let change = CredentialChange::Address { old };
        change.take_effect(db, actor, before.id, &[]).await?;
    }
    if before.is_blocked && !is_blocked {
        throttle::unlock(db, &before.login_name()).await?;
    }
    let sessions = SessionSelector::involving_user(before.id);
    if is_blocked {
        sessions.end(db, EndReason::UserBlocked, actor).await?;
    } else if before.person_id.is_some() && person_id != before.person_id {
        // The user's sessions were opened for, or by, the previous person.
        sessions.end(db, EndReason::PersonChanged, actor).await?;
    }
    Ok(())
}

pub async fn delete(db: &mut PgConnection, actor: Actor, id: UserId) -> Result<()> {
    sessions::end_with_user(db, id).await?;
    records::delete::<User>(db, actor, id).await?;
    Ok(())
}
