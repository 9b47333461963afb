//! How a client proves who it is (RFC 6749, section 2.3). Every grant type, introspection and
//! revocation take a [`ClientAuthentication`], so a new method is a variant here.

use super::standing::ConnectionStanding;
use crate::base::db::Pool;
use crate::base::error::{Reason, Result};
use crate::base::ids::ClientId;
use crate::base::input::{FieldDoc, Input, Object, choice, input};
use crate::base::request_context;
use crate::base::secrets::{Digest, Secret};

choice! {
    /// A client's registered `token_endpoint_auth_method`, as discovery lists them. `none` makes
    /// it public. A client with a secret may send that either way, whichever is registered.
    pub enum AuthMethod {
        Basic = "client_secret_basic",
        Post = "client_secret_post",
        None = "none",
    }
}

/// The client credentials of a request. `client_id` is the text that was sent, and may not name any
/// client.
pub enum ClientAuthentication {
    /// The secret of one of the client's connections, from the body or from HTTP Basic.
    Secret { client_id: String, secret: Secret },
    /// A public client only names itself.
    Public { client_id: String },
}

input! {
    struct CredentialFields {
        client_id: String,
        client_secret: Option<Secret>,
    }
}

impl Input for ClientAuthentication {
    fn read(object: &Object) -> Result<Self> {
        let CredentialFields {
            client_id,
            client_secret,
        } = CredentialFields::read(object)?;
        Ok(match client_secret {
            Some(secret) => Self::Secret { client_id, secret },
            None => Self::Public { client_id },
        })
    }

    fn fields() -> Vec<FieldDoc> {
        CredentialFields::fields()
    }

    fn names_read(object: &Object) -> Vec<&'static str> {
        CredentialFields::names_read(object)
    }
}

impl ClientAuthentication {
    pub fn client_id(&self) -> Option<ClientId> {
        let (Self::Secret { client_id, .. } | Self::Public { client_id }) = self;
        client_id.parse().ok()
    }

    pub fn is_public(&self) -> bool {
        matches!(self, Self::Public { .. })
    }

    /// The digest that finds the client's connection. It proves nothing until [`Self::verify`].
    pub async fn secret_digest(&self, pool: &Pool) -> Result<Digest> {
        let client_id = self.client_id();
        request_context::annotate(|log| log.client_id = client_id);
        let digest = match (self, client_id) {
            (Self::Secret { secret, .. }, _) => Some(secret.digest()),
            (Self::Public { .. }, Some(id)) => public_client_digest(pool, id).await?,
            (Self::Public { .. }, None) => None,
        };
        digest.ok_or_else(|| Reason::ClientSecretWrong.hint("Send the client's id and secret"))
    }

    /// Checks these credentials against the connection that [`Self::secret_digest`] found, and
    /// refuses a blocked client.
    pub fn verify(&self, connection: &ConnectionStanding) -> Result<()> {
        request_context::annotate(|log| log.connection_id = Some(connection.id));
        if self.client_id() != Some(connection.client_id) {
            return Err(Reason::ClientSecretWrong.into());
        }
        if self.is_public() != connection.client_is_public {
            return Err(Reason::ClientSecretWrong.hint(
                "A public client sends no secret, and only to /oauth/token and /oauth/revoke",
            ));
        }
        if connection.client_is_blocked {
            return Err(Reason::ClientBlocked.into());
        }
        Ok(())
    }
}

/// A public client sends no secret to identify a connection, so its connection with itself is used.
/// Returns the digest that is stored on that connection.
async fn public_client_digest(pool: &Pool, client_id: ClientId) -> Result<Option<Digest>> {
    let digest = sqlx::query_scalar!(
        r#"SELECT k.secret AS "secret: Digest"
           FROM connections k JOIN clients c ON c.id = k.client_id
           WHERE k.client_id = $1 AND k.consumer_id = $1 AND c.is_public"#,
        client_id as _
    );
    Ok(digest.fetch_optional(pool).await?)
}
