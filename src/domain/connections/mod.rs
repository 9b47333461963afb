//! A connection is a client's set-up with one consumer: its own secret and its own redirect URIs.

mod consumers;
mod redirect_uris;

pub use consumers::{Consumer, consumers};
pub use redirect_uris::RedirectUris;
use serde::Serialize;
use serde_json::json;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Reason, Result};
use crate::base::input::input;
use crate::base::secret::Secret;
use crate::domain::audit::Actor;
use crate::domain::records::{Edit, Editable, Listed, Record};
use crate::domain::{records, sessions};
use crate::web::http::envelope::Upserted;

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Connection {
    pub id: Uuid,
    client_id: Uuid,
    consumer_id: Uuid,
    /// The first of `redirect_uris`.
    redirect_uri: String,
    redirect_uris: Vec<String>,
    inserted_at: DateTime,
    updated_at: DateTime,
}

/// Who will see a new secret.
#[derive(Clone, Copy)]
pub enum Recipient {
    /// An administrator, a sibling service on its own account, or a direct client.
    Owner,
    /// The client whose API key came with the call. The reply passes through it.
    KeyHolder(Uuid),
    /// A user whom a sibling service names, with no API key to say who carries the call.
    UserWithoutKey,
}

/// A connection with its new secret, which is shown this once.
#[derive(Serialize, ToSchema)]
pub struct ConnectionWithSecret {
    #[serde(flatten)]
    pub connection: Connection,
    pub secret: Secret,
}

input! {
    pub struct Filter { consumer_id: Option<Uuid> }
}

impl Listed for Connection {
    const SELECT: &str = "SELECT id, client_id, consumer_id, redirect_uris[1] AS redirect_uri, redirect_uris,
                                 inserted_at, updated_at FROM connections";
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        query.and("consumer_id = ?", filter.consumer_id);
    }
}

impl Record for Connection {
    const NAME: &str = "connection";
    const TABLE: &str = "connections";

    fn id(&self) -> Uuid {
        self.id
    }

    fn client_id(&self) -> Option<Uuid> {
        Some(self.client_id)
    }

    async fn after_delete(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        sessions::ended_with_connection(db, self.client_id, self.id, actor).await
    }
}

impl Editable for Connection {
    type Changes = redirect_uris::OnlyRedirectUris;

    async fn update(&self, edit: Edit<'_>, changes: Self::Changes) -> Result<()> {
        self.set_redirect_uris(edit.db, &changes.0).await
    }
}

impl Connection {
    async fn set_redirect_uris(&self, db: &mut PgConnection, uris: &RedirectUris) -> Result<()> {
        sqlx::query!(
            "UPDATE connections SET redirect_uris = $2, updated_at = now() WHERE id = $1",
            self.id,
            &uris.0
        )
        .execute(db)
        .await?;
        Ok(())
    }

    /// A broker must never learn a rival's secret.
    pub fn ensure_secret_may_go_to(&self, recipient: Recipient) -> Result<()> {
        match recipient {
            Recipient::KeyHolder(id) if id != self.consumer_id => {
                Err(Reason::Forbidden.hint("A broker may rotate only its own connection's secret"))
            }
            Recipient::UserWithoutKey if self.consumer_id != self.client_id => {
                Err(Reason::ApiKeyMissing.into())
            }
            _ => Ok(()),
        }
    }

    /// The old secret stops at once, or at `keep_old_until`.
    pub async fn rotate_secret(
        &self,
        db: &mut PgConnection,
        actor: Actor,
        keep_old_until: Option<DateTime>,
    ) -> Result<ConnectionWithSecret> {
        let secret = Secret::generate();
        sqlx::query!(
            "UPDATE connections SET secret = $2, updated_at = now(), previous_secret_expires_at = $3,
                    previous_secret = CASE WHEN $3::timestamptz IS NOT NULL THEN secret END
             WHERE id = $1",
            self.id,
            secret.digest() as _,
            keep_old_until,
        )
        .execute(&mut *db)
        .await?;
        let event =
            records::event(self, "secret_rotated").with(json!({"old_secret_valid_until": keep_old_until}));
        event.record(db, actor).await?;
        Ok(ConnectionWithSecret { connection: records::by_id(db, self.id).await?, secret })
    }
}

/// Creates the connection of this pair, or replaces its redirect URIs. Either way the secret is new.
pub async fn upsert(
    db: &mut PgConnection,
    actor: Actor,
    client_id: Uuid,
    consumer_id: Uuid,
    uris: &RedirectUris,
) -> Result<Upserted<ConnectionWithSecret>> {
    db::take_turn(db, &format!("connection {client_id} {consumer_id}")).await?;
    let existing = sqlx::query_scalar!(
        "SELECT id FROM connections WHERE client_id = $1 AND consumer_id = $2 FOR NO KEY UPDATE",
        client_id,
        consumer_id
    );
    if let Some(id) = existing.fetch_optional(&mut *db).await? {
        let before: Connection = records::by_id(db, id).await?;
        before.set_redirect_uris(db, uris).await?;
        let after = records::changed(db, actor, "updated", &before).await?;
        return Ok(Upserted { data: after.rotate_secret(db, actor, None).await?, is_new: false });
    }
    let secret = Secret::generate();
    let inserted = sqlx::query_scalar!(
        "INSERT INTO connections (client_id, consumer_id, secret, redirect_uris) VALUES ($1, $2, $3, $4) RETURNING id",
        client_id,
        consumer_id,
        secret.digest() as _,
        &uris.0,
    );
    let id = inserted.fetch_one(&mut *db).await?;
    let connection = records::created(db, actor, id).await?;
    Ok(Upserted { data: ConnectionWithSecret { connection, secret }, is_new: true })
}
