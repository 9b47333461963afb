//! Who may change a credential, what that ends, and whom it is told to. Every change goes through here,
//! whether its user or an administrator makes it.

use sqlx::PgConnection;

use super::outbox::{self, MailKind};
use super::throttle::{self, Guess, known_browsers};
use crate::base::error::Result;
use crate::base::ids::{SessionId, UserId};
use crate::domain::sessions::{EndReason, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::{self, Holder};

#[derive(Clone, Copy)]
pub enum CredentialChange<'a> {
    Password,
    /// A new password, chosen through a mailed link.
    PasswordByLink,
    /// A factor is set up, required or turned on, and no working one is taken away.
    FactorAdded,
    /// A working factor is replaced, reset or turned off.
    FactorRemoved,
    PasskeyAdded,
    PasskeyRemoved,
    RecoveryCodes,
    /// The mailbox is a credential, because a link to it sets the password.
    Address {
        old: &'a str,
    },
}

impl CredentialChange<'_> {
    /// Call it after making the change, with the user's lock held. `spared` lists the sessions of
    /// the browser or the program in which the user is making it.
    pub async fn take_effect(
        self,
        db: &mut PgConnection,
        actor: Actor,
        user_id: UserId,
        spared: &[SessionId],
    ) -> Result<()> {
        least_privilege::ensure_may_control(db, actor, Holder::User(user_id)).await?;
        let proven = SessionSelector::proven_by(user_id).except(spared);
        match self {
            Self::Password | Self::PasswordByLink => {
                lift_lock(db, user_id, Guess::Password).await?;
                // Someone who has only forgotten their password keeps their usual computer.
                if matches!(self, Self::Password) {
                    known_browsers::forget_all(db, user_id).await?;
                }
                SessionSelector::involving_user(user_id)
                    .end(db, EndReason::PasswordChanged, actor)
                    .await?;
            }
            // No credential is lost, so a doctor is not signed out of their MIS in mid-shift.
            Self::FactorAdded | Self::PasskeyAdded => {
                let sign_ins = proven.only_sign_ins();
                sign_ins.end(db, EndReason::FactorChanged, actor).await?;
            }
            Self::FactorRemoved => {
                lift_lock(db, user_id, Guess::Code).await?;
                proven.end(db, EndReason::FactorChanged, actor).await?;
            }
            Self::PasskeyRemoved => proven.end(db, EndReason::FactorChanged, actor).await?,
            // A code is spent by the login that uses it, so nothing rests on an unused one.
            Self::RecoveryCodes => {}
            Self::Address { .. } => {
                sqlx::query!(
                    "DELETE FROM password_links WHERE user_id = $1",
                    user_id as _
                )
                .execute(&mut *db)
                .await?;
            }
        }
        self.notify(db, user_id).await
    }

    async fn notify(self, db: &mut PgConnection, user_id: UserId) -> Result<()> {
        let kind = match self {
            Self::Password | Self::PasswordByLink => MailKind::PasswordChanged,
            Self::FactorAdded | Self::FactorRemoved => MailKind::FactorChanged,
            Self::PasskeyAdded => MailKind::PasskeyAdded,
            Self::PasskeyRemoved => MailKind::PasskeyRemoved,
            Self::RecoveryCodes => MailKind::RecoveryCodesRenewed,
            Self::Address { old } => return outbox::notify_old_address(db, user_id, old).await,
        };
        outbox::notify(db, user_id, kind).await
    }
}

async fn lift_lock(db: &mut PgConnection, user_id: UserId, guess: Guess) -> Result<()> {
    let login_name = sqlx::query_scalar!(
        r#"SELECT coalesce(email, id::text) AS "name!" FROM users WHERE id = $1"#,
        user_id as _
    );
    let login_name = login_name.fetch_one(&mut *db).await?;
    throttle::lift(db, &login_name, guess).await
}
