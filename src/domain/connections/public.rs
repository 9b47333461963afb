//! A public client has no secret to name a connection with, so it uses the one that it has with itself.

use sqlx::PgPool;

use crate::base::error::Result;
use crate::base::ids::ClientId;
use crate::base::net::redirect_uri::RedirectUri;
use crate::base::secrets::Digest;

/// What that connection is looked up by. `None` if the client is not public, or has no such connection.
pub async fn key_of_public_client(pool: &PgPool, client_id: ClientId) -> Result<Option<Digest>> {
    let key = sqlx::query_scalar!(
        r#"SELECT k.secret AS "secret: Digest"
           FROM connections k
           JOIN clients c ON c.id = k.client_id
           WHERE k.client_id = $1 AND k.consumer_id = $1 AND c.is_public"#,
        client_id as _
    );
    Ok(key.fetch_optional(pool).await?)
}

/// True if some public client has a redirect URI there. A preflight does not say which client it is for.
pub async fn is_public_origin(pool: &PgPool, origin: &str) -> Result<bool> {
    let Ok(origin) = origin.parse::<RedirectUri>() else {
        return Ok(false);
    };
    let registered = sqlx::query_scalar!(
        r#"SELECT unnest(k.redirect_uris) AS "uri!"
           FROM clients c
           JOIN connections k ON k.client_id = c.id AND k.consumer_id = c.id
           WHERE c.is_public"#
    );
    Ok(registered
        .fetch_all(pool)
        .await?
        .iter()
        .any(|uri| origin.is_origin_of(uri)))
}
