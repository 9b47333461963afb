//! A factor as an administrator sees and changes it.

use serde::{Serialize, Serializer};
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use super::credential::FactorType;
use super::enrolled::void_logins;
use super::sms::Phone;
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Result};
use crate::base::input::input;
use crate::domain::audit::Actor;
use crate::domain::records::{Creatable, Edit, Editable, Listed, Record};
use crate::domain::sessions;
use crate::web::http::extract::Ids;

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct AuthenticationFactor {
    id: Uuid,
    user_id: Uuid,
    r#type: FactorType,
    /// The phone number, masked. A seed is never shown.
    #[serde(serialize_with = "masked")]
    #[schema(value_type = Option<String>)]
    pub(super) factor: Option<Phone>,
    is_enrolled: bool,
    pub(super) is_active: bool,
    inserted_at: DateTime,
    updated_at: DateTime,
}

fn masked<S: Serializer>(phone: &Option<Phone>, serializer: S) -> Result<S::Ok, S::Error> {
    phone.as_ref().map(Phone::masked).serialize(serializer)
}

input! {
    pub struct Filter { r#type: Option<FactorType> }
}

impl Listed for AuthenticationFactor {
    const SELECT: &str =
        "SELECT id, user_id, type, phone AS factor, num_nonnulls(phone, seed) > 0 AS is_enrolled,
                                 is_active, inserted_at, updated_at FROM authentication_factors";
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        query.and("type = ?", filter.r#type);
    }
}

impl Record for AuthenticationFactor {
    const NAME: &str = "authentication_factor";
    const TABLE: &str = "authentication_factors";

    fn id(&self) -> Uuid {
        self.id
    }

    async fn lock_users(&self, db: &mut PgConnection) -> Result<()> {
        sessions::lock_user(db, self.user_id).await
    }

    async fn after_create(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        void_logins(db, self.user_id, actor).await
    }
}

input! {
    pub struct NewFactor { r#type: FactorType, factor: Option<Phone> }
}

impl Creatable for AuthenticationFactor {
    type New = NewFactor;

    async fn insert(db: &mut PgConnection, path: &Ids, new: NewFactor) -> Result<Uuid> {
        if new.r#type == FactorType::Totp && new.factor.is_some() {
            return Err(Error::invalid(
                "factor",
                "exclusion",
                "is for SMS only: the user enrols an authenticator",
            ));
        }
        let user_id = path.named("user_id")?;
        sessions::lock_user(db, user_id).await?;
        let inserted = sqlx::query_scalar!(
            "INSERT INTO authentication_factors (user_id, type, phone) VALUES ($1, $2, $3) RETURNING id",
            user_id,
            new.r#type.as_str(),
            new.factor as _,
        );
        Ok(inserted.fetch_one(db).await?)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum FactorChange {
    /// Empties it, so that the user enrols again.
    Reset,
    Disable,
    Enable,
}

impl FactorChange {
    /// As the audit trail calls it.
    pub fn verb(self) -> &'static str {
        match self {
            Self::Reset => "reset",
            Self::Disable => "disabled",
            Self::Enable => "enabled",
        }
    }
}

impl Editable for AuthenticationFactor {
    type Changes = FactorChange;

    async fn update(&self, edit: Edit<'_>, change: FactorChange) -> Result<()> {
        sqlx::query!(
            "UPDATE authentication_factors SET is_active = $2, updated_at = now(),
                    phone = CASE WHEN NOT $3 THEN phone END, seed = CASE WHEN NOT $3 THEN seed END
             WHERE id = $1",
            self.id,
            change != FactorChange::Disable,
            change == FactorChange::Reset,
        )
        .execute(&mut *edit.db)
        .await?;
        void_logins(edit.db, self.user_id, edit.actor).await
    }
}
