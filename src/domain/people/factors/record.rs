//! A factor as an administrator sees and changes it. It is always addressed through its user.

use serde::{Serialize, Serializer};
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::credential::FactorType;
use super::{passkeys, recovery_codes};
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Result};
use crate::base::ids::{FactorId, UserId};
use crate::base::input::input;
use crate::base::net::sms::Phone;
use crate::domain::people::credential_change::CredentialChange;
use crate::domain::sessions;
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page};
use crate::domain::store::records::{self, Change, Record};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct AuthenticationFactor {
    pub id: FactorId,
    pub user_id: UserId,
    pub r#type: FactorType,
    /// The phone number, masked. A seed is never shown.
    #[serde(serialize_with = "masked")]
    #[schema(value_type = Option<String>)]
    pub factor: Option<Phone>,
    pub is_enrolled: bool,
    pub is_active: bool,
    pub inserted_at: DateTime,
    pub updated_at: DateTime,
}

fn masked<S: Serializer>(phone: &Option<Phone>, serializer: S) -> Result<S::Ok, S::Error> {
    phone.as_ref().map(Phone::masked).serialize(serializer)
}

impl Listed for AuthenticationFactor {
    const SELECT: &str = "
        SELECT id, user_id, type, phone AS factor, num_nonnulls(phone, seed) > 0 AS is_enrolled,
               is_active, inserted_at, updated_at
        FROM authentication_factors";
}

impl Record for AuthenticationFactor {
    const NAME: &str = "authentication_factor";
    const TABLE: &str = "authentication_factors";

    type Id = FactorId;

    fn id(&self) -> FactorId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::User(self.user_id))
    }
}

input! {
    pub struct FactorFilter { r#type: Option<FactorType> }
}

pub async fn list(
    db: &mut PgConnection,
    user_id: UserId,
    listing: Listing<FactorFilter>,
) -> Result<Page<AuthenticationFactor>> {
    records::ensure_user_exists(db, user_id).await?;
    let narrow = |filter: &FactorFilter, query: &mut Conditions| {
        query
            .and("user_id = ?", Some(user_id))
            .and("type = ?", filter.r#type);
    };
    listing.fetch(db, narrow).await
}

pub async fn find(
    db: &mut PgConnection,
    user_id: UserId,
    id: FactorId,
) -> Result<AuthenticationFactor> {
    records::find_owned(db, id, |factor: &AuthenticationFactor| {
        factor.user_id == user_id
    })
    .await
}

input! {
    pub struct NewFactor { r#type: FactorType, factor: Option<Phone> }
}

pub async fn create(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    new: NewFactor,
) -> Result<AuthenticationFactor> {
    records::ensure_user_exists(db, user_id).await?;
    if new.r#type == FactorType::Totp && new.factor.is_some() {
        let problem = "is for SMS only: the user enrols an authenticator";
        return Err(Error::invalid("factor", "exclusion", problem));
    }
    sessions::lock_user(db, user_id).await?;
    let id = sqlx::query_scalar!(
        r#"INSERT INTO authentication_factors (user_id, type, phone)
           VALUES ($1, $2, $3)
           RETURNING id AS "id: FactorId""#,
        user_id as _,
        new.r#type.as_str(),
        new.factor as _,
    )
    .fetch_one(&mut *db)
    .await?;
    let factor = records::finish_creation(db, actor, id).await?;
    CredentialChange::FactorAdded
        .take_effect(db, actor, user_id, &[])
        .await?;
    Ok(factor)
}

#[derive(Clone, Copy, PartialEq)]
pub enum FactorChange {
    /// Clears the phone or seed, so that the user must enrol again.
    Reset,
    Disable,
    Enable,
}

impl FactorChange {
    /// The verb of the audit action.
    fn verb(self) -> &'static str {
        match self {
            Self::Reset => "reset",
            Self::Disable => "disabled",
            Self::Enable => "enabled",
        }
    }
}

pub async fn change(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    id: FactorId,
    change: FactorChange,
) -> Result<AuthenticationFactor> {
    find(db, user_id, id).await?;
    sessions::lock_user(db, user_id).await?;
    // A reset follows a lost phone or a stolen account. Whoever has either may also have one of the
    // user's passkeys.
    if change == FactorChange::Reset {
        passkeys::delete_all(db, actor, user_id).await?;
    }
    write_change(db, actor, user_id, id, change).await
}

/// The caller holds the user's lock.
async fn write_change(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    id: FactorId,
    change: FactorChange,
) -> Result<AuthenticationFactor> {
    let before = Change::<AuthenticationFactor>::begin(db, actor, id).await?;
    let is_active = change != FactorChange::Disable;
    let is_reset = change == FactorChange::Reset;
    sqlx::query!(
        "UPDATE authentication_factors
         SET is_active = $2,
             phone = CASE WHEN NOT $3 THEN phone END,
             seed = CASE WHEN NOT $3 THEN seed END,
             updated_at = now()
         WHERE id = $1",
        id as _,
        is_active,
        is_reset,
    )
    .execute(&mut *db)
    .await?;
    if is_reset {
        recovery_codes::discard(db, user_id).await?;
    }
    let effect = if before.is_enrolled && change != FactorChange::Enable {
        CredentialChange::FactorRemoved
    } else {
        CredentialChange::FactorAdded
    };
    effect.take_effect(db, actor, user_id, &[]).await?;
    before.finish(db, change.verb()).await
}

/// Resets a factor whose seed can no longer be decrypted, unless the user has enrolled again since.
/// A disabled factor stays disabled.
pub async fn discard_seed(
    db: &mut PgConnection,
    user_id: UserId,
    id: FactorId,
    seed: &[u8],
) -> Result<()> {
    sessions::lock_user(db, user_id).await?;
    let is_active = sqlx::query_scalar!(
        "SELECT is_active FROM authentication_factors WHERE id = $1 AND seed = $2",
        id as _,
        seed
    );
    let Some(is_active) = is_active.fetch_optional(&mut *db).await? else {
        return Ok(());
    };
    write_change(db, Actor::Operator, user_id, id, FactorChange::Reset).await?;
    if !is_active {
        write_change(db, Actor::Operator, user_id, id, FactorChange::Disable).await?;
    }
    Ok(())
}
