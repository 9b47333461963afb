//! Listing, changing and deleting connections. A connection is always addressed through its client.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::redirect_uris::RedirectUris;
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId};
use crate::base::input::input;
use crate::base::net::redirect_uri::RedirectUri;
use crate::domain::sessions;
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page};
use crate::domain::store::records::{self, Change, Record};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Connection {
    pub id: ConnectionId,
    pub client_id: ClientId,
    pub consumer_id: ClientId,
    /// The first of `redirect_uris`.
    pub redirect_uri: String,
    pub redirect_uris: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub post_logout_redirect_uris: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backchannel_logout_uri: Option<String>,
    pub inserted_at: DateTime,
    pub updated_at: DateTime,
}

impl Listed for Connection {
    const SELECT: &str = "
        SELECT id, client_id, consumer_id, redirect_uris[1] AS redirect_uri, redirect_uris,
               post_logout_redirect_uris, backchannel_logout_uri, inserted_at, updated_at
        FROM connections";
}

impl Record for Connection {
    const NAME: &str = "connection";
    const TABLE: &str = "connections";

    type Id = ConnectionId;

    fn id(&self) -> ConnectionId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::Client(self.client_id))
    }

    fn client_id(&self) -> Option<ClientId> {
        Some(self.client_id)
    }
}

input! {
    pub struct ConnectionFilter { consumer_id: Option<ClientId> }
}

pub async fn list(
    db: &mut PgConnection,
    client_id: ClientId,
    listing: Listing<ConnectionFilter>,
) -> Result<Page<Connection>> {
    records::ensure_client_exists(db, client_id).await?;
    let add_conditions = |filter: &ConnectionFilter, query: &mut Conditions| {
        query
            .and("client_id = ?", Some(client_id))
            .and("consumer_id = ?", filter.consumer_id);
    };
    listing.fetch(db, add_conditions).await
}

pub async fn find(
    db: &mut PgConnection,
    client_id: ClientId,
    id: ConnectionId,
) -> Result<Connection> {
    records::find_owned(db, id, |connection: &Connection| {
        connection.client_id == client_id
    })
    .await
}

pub async fn replace_redirect_uris(
    db: &mut PgConnection,
    actor: Actor,
    client_id: ClientId,
    id: ConnectionId,
    uris: &RedirectUris,
) -> Result<Connection> {
    find(db, client_id, id).await?;
    uris.ensure_allowed_for_client(db, client_id).await?;
    let before = Change::<Connection>::begin(db, actor, id).await?;
    sqlx::query!(
        "UPDATE connections
         SET redirect_uris = coalesce($2, redirect_uris),
             post_logout_redirect_uris = coalesce($3, post_logout_redirect_uris),
             updated_at = now()
         WHERE id = $1",
        id as _,
        uris.redirect_uris.as_deref(),
        uris.post_logout_redirect_uris.as_deref(),
    )
    .execute(&mut *db)
    .await?;
    before.finish(db, "updated").await
}

/// This service calls the URI from inside its own network, so only an administrator may set it.
pub async fn set_backchannel_logout_uri(
    db: &mut PgConnection,
    actor: Actor,
    client_id: ClientId,
    id: ConnectionId,
    uri: Option<&RedirectUri>,
) -> Result<Connection> {
    find(db, client_id, id).await?;
    let before = Change::<Connection>::begin(db, actor, id).await?;
    let uri = uri.map(RedirectUri::as_str);
    sqlx::query!(
        "UPDATE connections SET backchannel_logout_uri = $2, updated_at = now() WHERE id = $1",
        id as _,
        uri
    )
    .execute(&mut *db)
    .await?;
    before.finish(db, "updated").await
}

/// Also ends the connection's sessions.
pub async fn delete(
    db: &mut PgConnection,
    actor: Actor,
    client_id: ClientId,
    id: ConnectionId,
) -> Result<()> {
    find(db, client_id, id).await?;
    sessions::end_with_connection(db, client_id, id, actor).await?;
    records::delete::<Connection>(db, actor, id).await?;
    Ok(())
}
