//! A client's connections as an approval sees them: who would consume the code, and where it may be sent.

use sqlx::PgConnection;

use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId};
use crate::domain::broker::Broker;
use crate::domain::clients::ClientProfile;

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

/// One for each of the client's connections, oldest first.
pub async fn consumers(db: &mut PgConnection, client_id: ClientId) -> Result<Vec<Consumer>> {
    consumers_of_all(db, &[client_id]).await
}

pub async fn consumers_of_all(
    db: &mut PgConnection,
    client_ids: &[ClientId],
) -> Result<Vec<Consumer>> {
    let consumers = sqlx::query_as!(
        Consumer,
        r#"SELECT k.client_id, k.id AS connection_id, b AS "broker!: Broker", c.name, k.redirect_uris,
                  k.post_logout_redirect_uris
           FROM connections k
           JOIN brokers b ON b.id = k.consumer_id
           JOIN clients c ON c.id = k.consumer_id
           WHERE k.client_id = ANY($1)
           ORDER BY k.inserted_at, k.id"#,
        client_ids as _
    );
    Ok(consumers.fetch_all(db).await?)
}
