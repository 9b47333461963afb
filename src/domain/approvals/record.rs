//! An approval as it is stored: one row of `apps` for each user, client and applicant.

use serde::Serialize;
use serde_json::Value;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Invalid, Result};
use crate::base::input::{Field, input, text};
use crate::base::scope::Scopes;
use crate::domain::audit::Actor;
use crate::domain::clients::records::fold;
use crate::domain::records::{Edit, Editable, Listed, Record};
use crate::domain::sessions;
use crate::domain::sessions::{EndReason, Sessions, Subject};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Approval {
    id: Uuid,
    pub user_id: Uuid,
    /// The user, or the confidant who approved for them.
    applicant_user_id: Uuid,
    client_id: Uuid,
    client_name: String,
    scope: Scopes,
    created_at: DateTime,
    updated_at: DateTime,
}

/// The patient's cabinet writes `client-<uuid>` and `client_name-<name>` in its filters; others leave the labels out.
pub struct ClientId(Uuid);

impl Field for ClientId {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let text = text(value)?;
        Uuid::parse(&text.strip_prefix("client-").unwrap_or(&text).into()).map(Self)
    }

    fn schema() -> Value {
        Uuid::schema()
    }
}

input! {
    pub struct Filter {
        user_id: Option<Uuid>,
        client_id: Option<Uuid>,
        client_ids: Option<Vec<ClientId>>,
        client_names: Option<Vec<String>>,
    }
}

impl Listed for Approval {
    const SELECT: &str =
        "SELECT a.id, a.user_id, a.applicant_user_id, a.client_id, c.name AS client_name, c.folded_name,
                                 a.scope, a.inserted_at AS created_at, a.updated_at
                          FROM apps a LEFT JOIN clients c ON c.id = a.client_id";
    const ORDER: &str = "created_at, id";
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        let searched = |name: &String| fold(name.strip_prefix("client_name-").unwrap_or(name));
        let names: Option<Vec<_>> =
            filter.client_names.as_ref().map(|names| names.iter().map(searched).collect());
        let ids: Option<Vec<_>> = filter.client_ids.as_ref().map(|ids| ids.iter().map(|id| id.0).collect());
        query
            .and("user_id = ?", filter.user_id)
            .and("client_id = ?", filter.client_id)
            .and("client_id = ANY(?)", ids)
            .and("EXISTS (SELECT FROM unnest(?) part WHERE strpos(folded_name, part) > 0)", names);
    }
}

impl Record for Approval {
    const NAME: &str = "approval";
    const TABLE: &str = "apps";

    fn id(&self) -> Uuid {
        self.id
    }

    fn client_id(&self) -> Option<Uuid> {
        Some(self.client_id)
    }

    async fn lock_users(&self, db: &mut PgConnection) -> Result<()> {
        sessions::lock_user(db, self.user_id).await
    }

    async fn after_delete(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        self.sessions().end(db, EndReason::ApprovalDeleted, actor).await
    }
}

input! {
    pub struct Narrowing in "app" { scope: Scopes }
}

impl Editable for Approval {
    type Changes = Narrowing;

    /// Only the user's consent can widen an approval. Its sessions end, since they hold the wider scopes.
    async fn update(&self, edit: Edit<'_>, changes: Narrowing) -> Result<()> {
        if let Err(more) = self.scope.must_cover(&changes.scope) {
            let problem = format!("can only be narrowed; the user has not approved: {}", more.listed());
            return Err(Error::invalid("scope", "subset", problem));
        }
        sqlx::query!(
            "UPDATE apps SET scope = $2, updated_at = now() WHERE id = $1",
            self.id,
            changes.scope.as_str()
        )
        .execute(&mut *edit.db)
        .await?;
        self.sessions().end(edit.db, EndReason::Revoked, edit.actor).await
    }
}

impl Approval {
    fn sessions(&self) -> Sessions {
        Sessions::of_approval(self.user_id, self.client_id, self.id)
    }
}

/// Returns the row's id, and the scopes that it had if it was there.
pub async fn upsert(
    db: &mut PgConnection,
    subject: Subject,
    client_id: Uuid,
    scope: &Scopes,
) -> Result<(Uuid, Option<String>)> {
    let row = sqlx::query!(
        "INSERT INTO apps (user_id, client_id, applicant_user_id, scope) VALUES ($1, $2, $3, $4)
         ON CONFLICT (user_id, client_id, applicant_user_id) DO UPDATE SET scope = excluded.scope, updated_at = now()
         RETURNING id, (SELECT before.scope FROM apps before WHERE before.id = apps.id) AS scope_before",
        subject.user_id,
        client_id,
        subject.acting_user_id(),
        scope.as_str(),
    );
    let row = row.fetch_one(db).await?;
    Ok((row.id, row.scope_before))
}

pub async fn ids_of_user(db: &mut PgConnection, user_id: Uuid, client_id: Option<Uuid>) -> Result<Vec<Uuid>> {
    let ids = sqlx::query_scalar!(
        "SELECT id FROM apps WHERE user_id = $1 AND client_id = coalesce($2, client_id)",
        user_id,
        client_id
    );
    Ok(ids.fetch_all(db).await?)
}
