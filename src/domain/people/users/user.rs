//! Users as they are listed and shown.

use serde::Serialize;
use serde_json::Value;
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::account::login_name;
use super::email_lookup;
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{PersonId, UserId};
use crate::base::input::{TypedEmail, Verbatim, input};
use crate::base::text::spelling;
use crate::domain::people::throttle::Throttle;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page};
use crate::domain::store::records::{self, Record};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct User {
    pub id: UserId,
    /// Null for a user who has none, as a patient may.
    #[schema(required)]
    pub email: Option<String>,
    pub tax_id: Option<String>,
    pub person_id: Option<PersonId>,
    #[schema(value_type = Object)]
    pub settings: Value,
    pub is_blocked: bool,
    pub block_reason: Option<String>,
    /// Shown to administrators while failed logins keep the user out, in all but the browsers that they have used.
    #[sqlx(skip)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub locked_until: Option<DateTime>,
    /// Was created by an invitation, and has not yet chosen a password.
    #[serde(skip)]
    pub awaits_password: bool,
    pub inserted_at: DateTime,
    pub updated_at: DateTime,
}

impl User {
    pub fn login_name(&self) -> String {
        login_name(self.id, self.email.clone())
    }
}

pub async fn fill_in_lockouts(
    db: &mut PgConnection,
    throttle: &Throttle,
    users: &mut [User],
) -> Result<()> {
    let names: Vec<String> = users.iter().map(User::login_name).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let lockout_ends = throttle.locked_until(db, &names).await?;
    for (user, until) in users.iter_mut().zip(lockout_ends) {
        user.locked_until = until;
    }
    Ok(())
}

impl Listed for User {
    const SELECT: &str = "
        SELECT id, email, tax_id, person_id, settings, is_blocked, block_reason,
               awaits_password(users), inserted_at, updated_at
        FROM users";
}

impl Record for User {
    const NAME: &str = "user";
    const TABLE: &str = "users";

    type Id = UserId;

    fn id(&self) -> UserId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::User(self.id))
    }
}

input! {
    pub struct UserFilter {
        email: Option<TypedEmail>,
        id: Option<UserId>,
        ids: Option<Vec<UserId>>,
        tax_id: Option<Verbatim>,
        person_id: Option<PersonId>,
        is_blocked: Option<bool>,
    }
}

pub async fn list(db: &mut PgConnection, listing: Listing<UserFilter>) -> Result<Page<User>> {
    // For an address that no user has, this is `Some(None)`: it binds NULL, which matches no row.
    let mut holder = None;
    if let Some(email) = &listing.filter.email {
        // In a query string, the `+` of an address arrives as a space unless it was escaped.
        let email = TypedEmail::new(&email.exact().replace(' ', "+"));
        holder = Some(email_lookup::holder(db, &email).await?);
    }
    let narrow = |filter: &UserFilter, query: &mut Conditions| {
        let tax_ids = filter.tax_id.as_ref().map(|Verbatim(typed)| {
            vec![
                typed.trim().to_owned(),
                spelling::canonical(spelling::trim(typed)),
            ]
        });
        query
            .and("id = ?", holder)
            .and("id = ?", filter.id)
            .and("id = ANY(?)", filter.ids.as_ref())
            .and("tax_id = ANY(?)", tax_ids)
            .and("person_id = ?", filter.person_id)
            .and("is_blocked = ?", filter.is_blocked);
    };
    listing.fetch(db, narrow).await
}

pub async fn find(db: &mut PgConnection, id: UserId) -> Result<User> {
    records::find(db, id).await
}
