//! The connection that a secret belongs to, and whether its client and its MIS may use it.

use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId};
use crate::domain::broker::BrokerStanding;

/// The `standing` column of the `connection_facts` view.
#[derive(Clone, Copy, Debug, sqlx::Type)]
#[sqlx(type_name = "connection_standing", no_pg_array)]
pub struct ConnectionStanding {
    pub id: ConnectionId,
    pub client_id: ClientId,
    pub consumer_id: ClientId,
    pub client_is_blocked: bool,
    pub client_is_public: bool,
    /// `None` unless the client calls through an MIS.
    mis_is_blocked: Option<bool>,
    mis_has_scopes: Option<bool>,
}

impl ConnectionStanding {
    /// Refuses the secret if the MIS that holds it is blocked or cut off.
    pub fn ensure_broker_is_good(&self) -> Result<()> {
        let broker = self.mis_is_blocked.map(|is_blocked| BrokerStanding {
            is_blocked,
            has_scopes: self.mis_has_scopes,
        });
        broker.map_or(Ok(()), BrokerStanding::ensure_good)
    }
}
