//! A client's connections as an approval sees them: who would consume the code, and where it may be sent.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::Result;
use crate::domain::broker::Broker;

pub struct Consumer {
    pub broker: Broker,
    pub name: String,
    pub redirect_uris: Vec<String>,
    pub post_logout_redirect_uris: Vec<String>,
}

/// One for each of the client's connections, oldest first.
pub async fn consumers(db: &mut PgConnection, client_id: Uuid) -> Result<Vec<Consumer>> {
    let consumers = sqlx::query_as!(
        Consumer,
        r#"SELECT b AS "broker!: Broker", c.name, k.redirect_uris, k.post_logout_redirect_uris
           FROM connections k
           JOIN brokers b ON b.id = k.consumer_id
           JOIN clients c ON c.id = k.consumer_id
           WHERE k.client_id = $1
           ORDER BY k.inserted_at, k.id"#,
        client_id
    );
    Ok(consumers.fetch_all(db).await?)
}
