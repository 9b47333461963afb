//! Users: as an administrator sees them, and as a login does.

pub mod account;
pub mod passwords;

use passwords::PasswordHash;
use serde::Serialize;
use serde_json::Value;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::input::{Email, Name, Object, Patch, input};
use crate::domain::audit::Actor;
use crate::domain::records;
use crate::domain::records::{Edit, Editable, Listed, Record};
use crate::domain::sessions::{EndReason, Sessions};
use crate::web::http::request;

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct User {
    pub id: Uuid,
    email: String,
    tax_id: Option<String>,
    person_id: Option<Uuid>,
    #[schema(value_type = Object)]
    settings: Value,
    is_blocked: bool,
    block_reason: Option<String>,
    inserted_at: DateTime,
    updated_at: DateTime,
}

input! {
    pub struct Filter {
        email: Option<String>,
        id: Option<Uuid>,
        ids: Option<Vec<Uuid>>,
        tax_id: Option<String>,
        person_id: Option<Uuid>,
        is_blocked: Option<bool>,
    }
}

impl Listed for User {
    const SELECT: &str = "SELECT id, email, tax_id, person_id, settings, is_blocked, block_reason,
                                 inserted_at, updated_at FROM users";
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        query
            // In a query, the `+` of an address arrives as a space unless it was escaped.
            .and("email = ?", filter.email.as_ref().map(|email| email.to_lowercase().replace(' ', "+")))
            .and("id = ?", filter.id)
            .and("id = ANY(?)", filter.ids.as_ref())
            .and("tax_id = ?", filter.tax_id.as_ref())
            .and("person_id = ?", filter.person_id)
            .and("is_blocked = ?", filter.is_blocked);
    }
}

impl Record for User {
    const NAME: &str = "user";
    const TABLE: &str = "users";

    fn id(&self) -> Uuid {
        self.id
    }
}

input! {
    pub struct NewUser in "user" { email: Email, tax_id: Option<Name>, person_id: Option<Uuid>, settings: Option<Object> }
}

pub async fn create(edit: Edit<'_>, new: NewUser, password: PasswordHash) -> Result<User> {
    let inserted = sqlx::query_scalar!(
        "INSERT INTO users (email, password, password_set_at, tax_id, person_id, settings)
         VALUES ($1, $2, $3, $4, $5, $6) RETURNING id",
        new.email.0,
        password as _,
        edit.now,
        new.tax_id.map(|tax_id| tax_id.0),
        new.person_id,
        Value::from(new.settings.unwrap_or_default()),
    );
    let id = inserted.fetch_one(&mut *edit.db).await?;
    records::created(edit.db, edit.actor, id).await
}

input! {
    #[derive(Default)]
    pub struct UserChanges in "user" {
        email: Option<Email>,
        tax_id: Patch<Name>,
        person_id: Patch<Uuid>,
        settings: Option<Object>,
        is_blocked: Option<bool>,
        block_reason: Patch<String>,
    }
}

impl Editable for User {
    type Changes = UserChanges;

    async fn update(&self, edit: Edit<'_>, changes: UserChanges) -> Result<()> {
        let Edit { db, actor, .. } = edit;
        let person_id = changes.person_id.or(self.person_id);
        let is_blocked = changes.is_blocked.unwrap_or(self.is_blocked);
        if !is_blocked && matches!(changes.block_reason, Patch::Set(Some(_))) {
            request::note_ignored("block_reason");
        }
        sqlx::query!(
            "UPDATE users SET email = coalesce($2, email), tax_id = $3, person_id = $4,
                    settings = coalesce($5, settings), is_blocked = $6, block_reason = $7, updated_at = now()
             WHERE id = $1",
            self.id,
            changes.email.map(|email| email.0),
            changes.tax_id.or(self.tax_id.clone().map(Name)).map(|tax_id| tax_id.0),
            person_id,
            changes.settings.map(Value::from),
            is_blocked,
            changes.block_reason.or(self.block_reason.clone()).filter(|_| is_blocked),
        )
        .execute(&mut *db)
        .await?;
        if is_blocked {
            self.end_sessions(db, EndReason::UserBlocked, actor).await?;
        } else if self.person_id.is_some() && person_id != self.person_id {
            // Those sessions were opened for, or by, another person.
            self.end_sessions(db, EndReason::PersonChanged, actor).await?;
        }
        Ok(())
    }
}

impl User {
    async fn end_sessions(&self, db: &mut PgConnection, reason: EndReason, actor: Actor) -> Result<()> {
        Sessions::involving_user(self.id).end(db, reason, actor).await
    }
}
