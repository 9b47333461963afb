//! The factor fields of a request that creates or updates a user. The integration layer sends them
//! when it registers a patient.

use sqlx::PgConnection;

use super::credential::FactorType;
use super::record::{self, AuthenticationFactor, FactorChange, NewFactor};
use super::recovery_codes;
use crate::base::error::Result;
use crate::base::ids::{FactorId, UserId};
use crate::base::input::input;
use crate::base::net::sms::Phone;
use crate::domain::people::credential_change::CredentialChange;
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege;
use crate::domain::store::records::{self, Change};

/// Whatever gets round a user's second factor needs this scope as well. Otherwise `user:write`,
/// which sets their password, would be enough to sign in as them.
pub const FACTOR_WRITE: &str = "authentication_factor:write";

input! {
    #[derive(Default)]
    pub struct FactorFields {
        /// This phone becomes the user's factor, replacing any other.
        factor: Option<Phone>,
        /// Whether logins ask for the factor. If so, a user who has none must enrol one, of either
        /// type.
        is_enabled as "2fa_enable": Option<bool>,
    }
}

impl FactorFields {
    fn is_empty(&self) -> bool {
        self.factor.is_none() && self.is_enabled.is_none()
    }

    pub fn ensure_may_be_sent_by(&self, actor: Actor) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        least_privilege::require_actor_scope(actor, FACTOR_WRITE)
    }

    /// For a new user: enables the factor if the operator requires one and the request does not say
    /// otherwise.
    pub fn enabled_by_default(mut self, is_required: bool) -> Self {
        if is_required && self.is_enabled.is_none() {
            self.is_enabled = Some(true);
        }
        self
    }

    /// The caller holds the user's lock.
    pub async fn apply(self, db: &mut PgConnection, actor: Actor, user_id: UserId) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let existing =
            records::find_where::<AuthenticationFactor>(db, "user_id = ?", user_id).await?;
        let factor = match (existing, self.factor) {
            (None, None) if self.is_enabled != Some(true) => return Ok(()),
            (None, factor) => {
                let new = NewFactor {
                    r#type: FactorType::Sms,
                    factor,
                };
                record::create(db, actor, user_id, new).await?
            }
            (Some(old), Some(phone)) if old.factor.as_ref() != Some(&phone) => {
                let replaced = replace_with_phone(db, actor, old.id, phone).await?;
                recovery_codes::discard(db, user_id).await?;
                let effect = if old.is_enrolled {
                    CredentialChange::FactorRemoved
                } else {
                    CredentialChange::FactorAdded
                };
                effect.take_effect(db, actor, user_id, &[]).await?;
                replaced
            }
            (Some(unchanged), _) => unchanged,
        };

        let change = match (factor.is_active, self.is_enabled) {
            (false, Some(true)) => FactorChange::Enable,
            (true, Some(false)) => FactorChange::Disable,
            _ => return Ok(()),
        };
        record::change(db, actor, user_id, factor.id, change).await?;
        Ok(())
    }
}

async fn replace_with_phone(
    db: &mut PgConnection,
    actor: Actor,
    id: FactorId,
    phone: Phone,
) -> Result<AuthenticationFactor> {
    let change = Change::<AuthenticationFactor>::begin(db, actor, id).await?;
    sqlx::query!(
        "UPDATE authentication_factors
         SET type = 'SMS', phone = $2, seed = NULL, last_step = NULL, updated_at = now()
         WHERE id = $1",
        id as _,
        phone as _,
    )
    .execute(&mut *db)
    .await?;
    change.finish(db, "updated").await
}
