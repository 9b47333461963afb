//! Creating a user with a first password, with an invitation to choose one, or with none.
//!
//! It takes two steps, so that no database connection is held while the password is hashed.

use std::sync::Arc;

use sqlx::PgConnection;

use super::factors::FactorFields;
use super::recovery::{Invitation, Recovery};
use super::users::{self, Channel, Hasher, NewPassword, NewUser, PasswordHash, User};
use crate::base::clock::Clock;
use crate::base::error::Result;
use crate::domain::store::audit::Actor;

pub enum FirstPassword {
    Given(NewPassword),
    ByInvitation,
    /// For a user who signs in by signature.
    None,
}

pub struct NewUsers {
    pub hasher: Arc<Hasher>,
    pub recovery: Arc<Recovery>,
    pub clock: Clock,
    /// Whether a new user must have a second factor, unless the request says otherwise.
    pub need_second_factor: bool,
}

pub struct PreparedUser {
    pub user: NewUser,
    password: Option<PasswordHash>,
    factor: FactorFields,
    is_invited: bool,
}

impl NewUsers {
    pub async fn prepare(
        &self,
        actor: Actor,
        user: NewUser,
        password: FirstPassword,
        factor: FactorFields,
    ) -> Result<PreparedUser> {
        factor.ensure_may_be_sent_by(actor)?;
        let hash = match &password {
            FirstPassword::Given(password) => {
                let email = user.require_email()?.0.exact();
                Some(self.hasher.hash(email, password, Channel::Api).await?)
            }
            // An invited user gets a random password that nobody knows. If the invitation expires
            // they will need password recovery, which is only for users who have a password.
            FirstPassword::ByInvitation => {
                user.require_email()?;
                let (_, hash) = self.hasher.generate().await?;
                Some(hash)
            }
            FirstPassword::None => None,
        };
        let needs_factor = self.need_second_factor && hash.is_some();
        Ok(PreparedUser {
            user,
            password: hash,
            factor: factor.enabled_by_default(needs_factor),
            is_invited: matches!(password, FirstPassword::ByInvitation),
        })
    }

    pub async fn create(
        &self,
        db: &mut PgConnection,
        actor: Actor,
        new: PreparedUser,
    ) -> Result<(User, Option<Invitation>)> {
        let user = users::create(db, actor, self.clock.now(), new.user, new.password).await?;
        new.factor.apply(db, actor, user.id).await?;
        if !new.is_invited {
            return Ok((user, None));
        }
        sqlx::query!(
            "UPDATE users SET began_by_invitation = true WHERE id = $1",
            user.id as _
        )
        .execute(&mut *db)
        .await?;
        let invitation = self.recovery.invite(db, actor, user.id).await?;
        Ok((user, Some(invitation)))
    }
}
