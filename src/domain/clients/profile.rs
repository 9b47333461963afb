//! What login and approval need to know of a client.

use serde_json::Value;
use sqlx::PgConnection;

use super::client_types::TRUSTED_APPS;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, ClientTypeId};
use crate::base::net::redirect_uri::RedirectMatch;
use crate::base::scope::Scopes;

#[derive(Clone)]
pub struct ClientProfile {
    pub id: ClientId,
    pub name: String,
    is_blocked: bool,
    pub over_broker: bool,
    pub is_public: bool,
    /// One of the operator's own portals.
    pub skips_consent: bool,
    pub redirect_match: Option<RedirectMatch>,
    allowed_grant_types: Option<Value>,
    pub type_id: ClientTypeId,
    pub type_name: String,
    pub type_scopes: Scopes,
    service_scopes: Option<Scopes>,
    pub is_admin: bool,
    /// Its type has `allow_confidants`.
    pub is_patient_app: bool,
    /// A patient's app that eHealth trusts to identify people itself.
    pub is_trusted_app: bool,
}

impl ClientProfile {
    /// Finds the client, and fails if it is blocked. The caller supplies `if_unknown`, because each
    /// endpoint has its own error for an unknown client.
    pub async fn find_unblocked(
        db: &mut PgConnection,
        id: Option<ClientId>,
        if_unknown: Error,
    ) -> Result<Self> {
        let client = Self::find(db, id).await?.ok_or(if_unknown)?;
        client.ensure_not_blocked()?;
        Ok(client)
    }

    pub async fn find(db: &mut PgConnection, id: Option<ClientId>) -> Result<Option<Self>> {
        Ok(Self::find_all(db, id.as_slice()).await?.pop())
    }

    pub async fn find_all(db: &mut PgConnection, ids: &[ClientId]) -> Result<Vec<Self>> {
        let found = sqlx::query_as!(
            Self,
            r#"SELECT c.id, c.name, c.is_blocked, c.over_broker, c.is_public,
                      (c.priv_settings -> 'skip_consent' = 'true') IS TRUE AS "skips_consent!",
                      c.redirect_match AS "redirect_match: _",
                      coalesce(c.priv_settings -> 'allowed_grant_types',
                               c.settings -> 'allowed_grant_types') AS allowed_grant_types,
                      t.id AS type_id, t.name AS type_name, t.scope AS "type_scopes: _",
                      c.priv_settings ->> 'service_scopes' AS "service_scopes: _",
                      t.is_admin, t.allow_confidants AS is_patient_app,
                      lower(t.name) = lower($2) AS "is_trusted_app!"
               FROM clients c
               JOIN client_types t ON t.id = c.client_type_id
               WHERE c.id = ANY($1)"#,
            ids as _,
            TRUSTED_APPS,
        );
        Ok(found.fetch_all(db).await?)
    }

    pub fn ensure_not_blocked(&self) -> Result<()> {
        if self.is_blocked {
            return Err(Reason::ClientBlocked.into());
        }
        Ok(())
    }

    pub fn allows_grant(&self, grant_type: &str) -> bool {
        let listed = self
            .allowed_grant_types
            .as_ref()
            .and_then(|value| value.as_array());
        listed.is_some_and(|listed| listed.iter().any(|allowed| allowed == grant_type))
    }

    /// What a token of the client's own may have.
    pub fn service_scopes(&self) -> Scopes {
        match &self.service_scopes {
            Some(narrowed) => narrowed.intersection(&self.type_scopes),
            None => self.type_scopes.clone(),
        }
    }

    pub fn type_must_cover(&self, scopes: &Scopes) -> Result<()> {
        self.type_scopes.must_cover(scopes).map_err(|missing| {
            Reason::ClientTypeScopeMissing.lacking("The client's type does not allow", missing)
        })
    }
}
