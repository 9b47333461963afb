//! A connection's secret: it is made with the connection, shown once, and can be replaced.

use chrono::TimeDelta;
use serde::Serialize;
use serde_json::json;
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::connection::{Connection, find, replace_redirect_uris};
use super::redirect_uris::RedirectUris;
use crate::base::clock::DateTime;
use crate::base::db;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, ConnectionId};
use crate::base::input::{FieldDoc, Input, Object, input};
use crate::base::secrets::Secret;
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::{self, Holder};
use crate::domain::store::records;

const MAX_OVERLAP_SECONDS: u32 = 7 * 86_400;

/// A connection with its new secret, which is shown this once.
#[derive(Serialize, ToSchema)]
pub struct ConnectionWithSecret {
    #[serde(flatten)]
    pub connection: Connection,
    pub secret: Secret,
}

/// Refuses a request that tries to choose the secret. Ignoring the field would replace the live
/// secret with one that the sender does not expect.
pub struct NoSecret;

impl Input for NoSecret {
    fn read(body: &Object) -> Result<Self> {
        let is_sent = |name: &&str| body.get(*name).is_some_and(|value| !value.is_null());
        match ["secret", "client_secret"].into_iter().find(is_sent) {
            Some(name) => Err(Error::invalid(
                name,
                "schema",
                "cannot be chosen: the reply has a new one",
            )),
            None => Ok(Self),
        }
    }

    fn fields() -> Vec<FieldDoc> {
        Vec::new()
    }
}

pub struct Connected {
    pub connection: ConnectionWithSecret,
    pub is_new: bool,
}

/// Creates the connection between the client and the consumer, or replaces its redirect URIs if it
/// exists. Either way it gets a new secret.
pub async fn connect(
    db: &mut PgConnection,
    actor: Actor,
    client_id: ClientId,
    consumer_id: ClientId,
    uris: &RedirectUris,
) -> Result<Connected> {
    records::ensure_client_exists(db, client_id).await?;
    db::advisory_lock(db, &format!("connection {client_id} {consumer_id}")).await?;
    let existing = sqlx::query_scalar!(
        r#"SELECT id AS "id: ConnectionId" FROM connections
           WHERE client_id = $1 AND consumer_id = $2
           FOR NO KEY UPDATE"#,
        client_id as _,
        consumer_id as _
    );
    if let Some(id) = existing.fetch_optional(&mut *db).await? {
        let connection = replace_redirect_uris(db, actor, client_id, id, uris).await?;
        return Ok(Connected {
            connection: replace_secret(db, actor, &connection, None).await?,
            is_new: false,
        });
    }

    uris.ensure_allowed_for_client(db, client_id).await?;
    let secret = Secret::generate();
    let id = sqlx::query_scalar!(
        r#"INSERT INTO connections
               (client_id, consumer_id, secret, redirect_uris, post_logout_redirect_uris)
           VALUES ($1, $2, $3, $4, $5)
           RETURNING id AS "id: ConnectionId""#,
        client_id as _,
        consumer_id as _,
        secret.digest() as _,
        uris.redirect_uris.as_deref(),
        uris.post_logout_redirect_uris
            .as_deref()
            .unwrap_or_default(),
    )
    .fetch_one(&mut *db)
    .await?;
    let connection = records::finish_creation(db, actor, id).await?;
    Ok(Connected {
        connection: ConnectionWithSecret { connection, secret },
        is_new: true,
    })
}

/// Who will see a new secret.
#[derive(Clone, Copy)]
pub enum SecretRecipient {
    /// An administrator, a sibling service on its own account, or a direct client.
    Owner,
    /// The client whose API key came with the call. The response passes through that client.
    KeyHolder(ClientId),
    /// A user whom a sibling service names, with no API key to show which MIS brokers the call.
    UserWithoutKey,
}

impl SecretRecipient {
    /// A broker must never learn a rival's secret.
    fn ensure_may_learn_secret_of(self, connection: &Connection) -> Result<()> {
        match self {
            Self::KeyHolder(id) if id != connection.consumer_id => {
                Err(Reason::Forbidden.hint("A broker may rotate only its own connection's secret"))
            }
            Self::UserWithoutKey if connection.consumer_id != connection.client_id => {
                Err(Reason::ApiKeyMissing.into())
            }
            _ => Ok(()),
        }
    }
}

input! {
    /// For how many seconds the old secret keeps working alongside the new one.
    pub struct SecretOverlap { keep_old_for: Option<u32> }
}

impl SecretOverlap {
    fn ends_at(&self, now: DateTime) -> Result<Option<DateTime>> {
        match self.keep_old_for {
            None | Some(0) => Ok(None),
            Some(seconds @ ..=MAX_OVERLAP_SECONDS) => {
                Ok(Some(now + TimeDelta::seconds(seconds.into())))
            }
            Some(_) => {
                let problem = format!("must be at most {MAX_OVERLAP_SECONDS} seconds (7 days)");
                Err(Error::invalid("keep_old_for", "number", problem))
            }
        }
    }
}

pub async fn rotate_secret(
    db: &mut PgConnection,
    actor: Actor,
    now: DateTime,
    client_id: ClientId,
    id: ConnectionId,
    recipient: SecretRecipient,
    overlap: SecretOverlap,
) -> Result<ConnectionWithSecret> {
    find(db, client_id, id).await?;
    let connection = records::lock(db, id).await?;
    recipient.ensure_may_learn_secret_of(&connection)?;
    replace_secret(db, actor, &connection, overlap.ends_at(now)?).await
}

/// The old secret stops working at `keep_old_until`, or immediately if that is `None`.
async fn replace_secret(
    db: &mut PgConnection,
    actor: Actor,
    connection: &Connection,
    keep_old_until: Option<DateTime>,
) -> Result<ConnectionWithSecret> {
    least_privilege::ensure_may_control(db, actor, Holder::Client(connection.client_id)).await?;
    let secret = Secret::generate();
    sqlx::query!(
        "UPDATE connections
         SET secret = $2,
             previous_secret = CASE WHEN $3::timestamptz IS NOT NULL THEN secret END,
             previous_secret_expires_at = $3,
             updated_at = now()
         WHERE id = $1",
        connection.id as _,
        secret.digest() as _,
        keep_old_until,
    )
    .execute(&mut *db)
    .await?;

    let details = json!({"old_secret_valid_until": keep_old_until});
    records::event(connection, "secret_rotated")
        .with_details(details)
        .record(db, actor)
        .await?;
    Ok(ConnectionWithSecret {
        connection: records::find(db, connection.id).await?,
        secret,
    })
}
