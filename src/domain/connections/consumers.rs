//! A client's connections as an approval sees them: who would consume the code, and where it may be
//! sent.

use sqlx::PgConnection;

use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId};
use crate::base::net::redirect_uri::RedirectUri;
use crate::domain::broker::Broker;
use crate::domain::clients::ClientProfile;

/// One of a client's connections, with the MIS (or the client itself) that holds its secret.
#[derive(Clone)]
pub struct Consumer {
    pub client_id: ClientId,
    pub connection_id: ConnectionId,
    pub broker: Broker,
    pub name: String,
    pub redirect_uris: Vec<String>,
    pub post_logout_redirect_uris: Vec<String>,
}

impl Consumer {
    /// A public client uses only its connection with itself.
    pub fn may_serve(&self, client: &ClientProfile) -> bool {
        !client.is_public || self.broker.id == client.id
    }

    pub fn is_broker_of(&self, client: &ClientProfile) -> bool {
        client.over_broker && self.broker.id != client.id
    }
}

/// The consumers of the client's connections, oldest connection first.
pub async fn consumers(db: &mut PgConnection, client_id: ClientId) -> Result<Vec<Consumer>> {
    consumers_of_all(db, &[client_id]).await
}

pub async fn consumers_of_all(
    db: &mut PgConnection,
    client_ids: &[ClientId],
) -> Result<Vec<Consumer>> {
    let consumers = sqlx::query_as!(
        Consumer,
        r#"SELECT k.client_id, k.id AS connection_id, b AS "broker!: Broker", c.name,
                  k.redirect_uris, k.post_logout_redirect_uris
           FROM connections k
           JOIN brokers b ON b.id = k.consumer_id
           JOIN clients c ON c.id = k.consumer_id
           WHERE k.client_id = ANY($1)
           ORDER BY k.inserted_at, k.id"#,
        client_ids as _
    );
    Ok(consumers.fetch_all(db).await?)
}

/// True if any public client has a redirect URI at `origin`. All of them are searched, because a
/// CORS preflight does not say which client it is for.
pub async fn is_public_origin(pool: &Pool, origin: &str) -> Result<bool> {
    let Ok(origin) = origin.parse::<RedirectUri>() else {
        return Ok(false);
    };
    let query = sqlx::query_scalar!(
        r#"SELECT unnest(k.redirect_uris) AS "uri!"
           FROM clients c
           JOIN connections k ON k.client_id = c.id AND k.consumer_id = c.id
           WHERE c.is_public"#
    );
    let registered_uris = query.fetch_all(pool).await?;
    Ok(registered_uris.iter().any(|uri| origin.is_origin_of(uri)))
}
