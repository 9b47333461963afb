//! A factor that is set together with its user, as the integration layer does when it registers a patient.

use sqlx::PgConnection;
use uuid::Uuid;

use super::credential::FactorType;
use super::enrolled::void_logins;
use super::records::{AuthenticationFactor, FactorChange, NewFactor};
use super::sms::Phone;
use crate::base::error::Result;
use crate::base::input::input;
use crate::domain::audit::Actor;
use crate::domain::records;
use crate::domain::records::{Edit, Record};
use crate::web::http::extract::Ids;

input! {
    #[derive(Default)]
    pub struct FactorFields {
        /// Becomes the user's factor, in the place of any other.
        factor: Option<Phone>,
        /// Whether the factor is asked for. A user who has none must then enrol, with either type.
        is_enabled as "2fa_enable": Option<bool>,
    }
}

impl FactorFields {
    pub fn is_empty(&self) -> bool {
        self.factor.is_none() && self.is_enabled.is_none()
    }

    /// The caller holds the user's lock.
    pub async fn apply(self, edit: Edit<'_>, user_id: Uuid) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let Edit { db, actor, now } = edit;
        let owner = Ids::of("user_id", user_id);
        let factor = match (records::look_up::<AuthenticationFactor>(db, &owner).await?, self.factor) {
            (None, None) if self.is_enabled != Some(true) => return Ok(()),
            (None, factor) => {
                records::create(db, actor, &owner, NewFactor { r#type: FactorType::Sms, factor }).await?
            }
            (Some(old), Some(phone)) if old.factor.as_ref() != Some(&phone) => {
                let replaced = replace_with_phone(db, actor, &old, phone).await?;
                void_logins(db, user_id, actor).await?;
                replaced
            }
            (Some(unchanged), _) => unchanged,
        };
        let change = match (factor.is_active, self.is_enabled) {
            (false, Some(true)) => FactorChange::Enable,
            (true, Some(false)) => FactorChange::Disable,
            _ => return Ok(()),
        };
        let edit = &mut Edit { db, actor, now };
        records::update::<AuthenticationFactor>(edit, &owner, change.verb(), change).await.map(drop)
    }
}

async fn replace_with_phone(
    db: &mut PgConnection,
    actor: Actor,
    old: &AuthenticationFactor,
    phone: Phone,
) -> Result<AuthenticationFactor> {
    sqlx::query!(
        "UPDATE authentication_factors
         SET type = 'SMS', phone = $2, seed = NULL, last_step = NULL, updated_at = now()
         WHERE id = $1",
        old.id(),
        phone as _,
    )
    .execute(&mut *db)
    .await?;
    records::changed(db, actor, "updated", old).await
}
