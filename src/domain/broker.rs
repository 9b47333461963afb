//! The scopes that a medical information system (MIS) may use as the broker of its clinics, and in
//! calls of its own. A patient's app may be the broker of itself.

use sqlx::PgConnection;

use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ClientId;
use crate::base::scope::Scopes;

/// A row of the `brokers` view. Every client has one, even a client that may not act as a broker.
#[derive(Clone, Debug, sqlx::Type)]
#[sqlx(type_name = "brokers", no_pg_array)]
pub struct Broker {
    pub id: ClientId,
    is_blocked: bool,
    /// `None` if the client was never set up as a broker, and empty if it has been cut off.
    pub broker_scopes: Option<Scopes>,
    is_mis: bool,
    /// The scopes of its client type, which apply when it calls with its API key alone.
    pub own_scopes: Scopes,
    is_patient_app: bool,
}

/// Whether an MIS may broker anything. It is all that a call with no API key checks, and spares
/// that call reading the MIS's scopes.
#[derive(Clone, Copy)]
pub struct BrokerStanding {
    pub is_blocked: bool,
    /// `None` if it was never set up as a broker.
    pub has_scopes: Option<bool>,
}

impl BrokerStanding {
    pub fn ensure_good(self) -> Result<()> {
        match (self.is_blocked, self.has_scopes) {
            (true, _) => Err(Reason::BrokerBlocked.into()),
            (false, None) => Err(Reason::BrokerNotConfigured.into()),
            (false, Some(false)) => Err(cut_off()),
            (false, Some(true)) => Ok(()),
        }
    }
}

fn cut_off() -> Error {
    Reason::BrokerScopeMissing.hint("The broker may not use any scope")
}

impl Broker {
    pub async fn find(db: &mut PgConnection, id: ClientId) -> Result<Option<Self>> {
        let found = sqlx::query_scalar!(
            r#"SELECT b AS "broker!: Broker" FROM brokers b WHERE id = $1"#,
            id as _
        );
        Ok(found.fetch_optional(db).await?)
    }

    /// The scopes that this client may broker for `client_id`. Fails if it may broker none at all.
    pub fn allowed_scopes(&self, client_id: ClientId) -> Result<&Scopes> {
        self.ensure_not_blocked()?;
        let scopes = self.configured_scopes()?;
        self.ensure_may_serve(client_id)?;
        Ok(scopes)
    }

    pub fn ensure_may_broker(&self, client_id: ClientId, needed: &Scopes) -> Result<()> {
        self.allowed_scopes(client_id)?;
        self.scopes_must_cover(needed)
    }

    pub fn ensure_may_serve(&self, client_id: ClientId) -> Result<()> {
        if self.is_patient_app && self.id == client_id {
            return Ok(());
        }
        self.ensure_is_mis()
    }

    pub fn scopes_must_cover(&self, needed: &Scopes) -> Result<()> {
        let allowed = self.configured_scopes()?;
        allowed.must_cover(needed).map_err(|missing| {
            Reason::BrokerScopeMissing.lacking("The broker may not use", missing)
        })?;
        // Cutting a broker off also closes the routes that need no scope.
        if allowed.is_empty() {
            return Err(cut_off());
        }
        Ok(())
    }

    fn configured_scopes(&self) -> Result<&Scopes> {
        let scopes = self.broker_scopes.as_ref();
        scopes.ok_or_else(|| Reason::BrokerNotConfigured.into())
    }

    /// Checks that the client's secret is an API key, which a clinic's is not. A gateway rule that
    /// needs no scope is meant for any MIS, and not for a patient's app. `needed` is `None` if the
    /// gateway has the rules itself.
    pub fn ensure_may_call_without_user(&self, needed: Option<&Scopes>) -> Result<()> {
        if needed.is_some_and(Scopes::is_empty) {
            return self.ensure_is_mis();
        }
        self.ensure_may_serve(self.id)
    }

    pub fn ensure_is_mis(&self) -> Result<()> {
        if !self.is_mis {
            return Err(Reason::NotABroker.into());
        }
        Ok(())
    }

    pub fn ensure_not_blocked(&self) -> Result<()> {
        if self.is_blocked {
            return Err(Reason::BrokerBlocked.into());
        }
        Ok(())
    }
}
