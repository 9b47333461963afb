//! Deriving the flags on client types, which the source does not have. They are set so that the
//! same calls pass and fail as before: a client that differs from its type is marked as an
//! exception, and keeps its old behaviour.

use crate::base::error::Error;
use crate::base::ids::ClientTypeId;
use crate::domain::upkeep::bootstrap::ADMIN;
use crate::domain::upkeep::catalog::{Catalog, EntryKind, Flags};
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::Transfer;

/// A client type, with counts of its clients.
struct TypeStats {
    id: ClientTypeId,
    name: String,
    clients: i64,
    over_broker: i64,
    brokers: i64,
    has_confidants: bool,
}

/// The clients and the approvals must have been imported already.
pub async fn derive(transfer: &mut Transfer<'_>, type_ids: &[ClientTypeId]) -> Result<()> {
    let catalog = Catalog::built_in().map_err(Error::internal)?;
    let types = sqlx::query_as!(
        TypeStats,
        r#"SELECT t.id AS "id: ClientTypeId", t.name,
                  count(c.id) AS "clients!",
                  count(*) FILTER (WHERE c.over_broker) AS "over_broker!",
                  count(c.broker_scopes) AS "brokers!",
                  count(confided.client_id) > 0 AS "has_confidants!"
           FROM client_types t
           LEFT JOIN clients c ON c.client_type_id = t.id
           LEFT JOIN (SELECT DISTINCT client_id
                      FROM apps
                      WHERE applicant_user_id <> user_id) confided ON confided.client_id = c.id
           WHERE t.id = ANY($1)
           GROUP BY t.id
           ORDER BY t.id"#,
        type_ids as _
    );
    for stats in types.fetch_all(&mut *transfer.target).await? {
        let flags = stats.flags(catalog.flags_of(&stats.name));
        sqlx::query!(
            "UPDATE client_types
             SET access_over_broker = $2, validate_broker_scopes = $3, allow_confidants = $4,
                 is_admin = $5
             WHERE id = $1",
            stats.id as _,
            flags.access_over_broker,
            flags.validate_broker_scopes,
            flags.allow_confidants,
            stats.name == ADMIN,
        )
        .execute(&mut *transfer.target)
        .await?;

        let turned_on: Vec<_> = EntryKind::ClientType(flags)
            .flags()
            .into_iter()
            .filter(|(_, is_on)| *is_on)
            .map(|(flag, _)| flag)
            .collect();
        if !turned_on.is_empty() {
            transfer.report.add(
                Table::ClientTypes,
                Cause::FlagsDerived,
                stats.id,
                &turned_on.join(" "),
            )?;
        }
    }
    mark_exceptions(transfer).await
}

impl TypeStats {
    /// `built_in` are the flags that the built-in catalogue has for a type of this name.
    fn flags(&self, built_in: Option<Flags>) -> Flags {
        // `access_over_broker` affects only new clients. In doubt they need a broker, except for
        // the administrators' type, which must work without one.
        let mostly_over_broker = match self.clients {
            0 => built_in.is_none(),
            clients => 2 * self.over_broker >= clients,
        };
        let are_all_brokers = self.brokers > 0 && self.brokers == self.clients;
        let built_in = built_in.unwrap_or_default();
        Flags {
            access_over_broker: self.name != ADMIN
                && (built_in.access_over_broker || mostly_over_broker),
            validate_broker_scopes: built_in.validate_broker_scopes || are_all_brokers,
            allow_confidants: built_in.allow_confidants || self.has_confidants,
        }
    }
}

async fn mark_exceptions(transfer: &mut Transfer<'_>) -> Result<()> {
    let own_access_type = "UPDATE clients c SET has_own_access_type = true
                           FROM client_types t
                           WHERE t.id = c.client_type_id AND c.over_broker <> t.access_over_broker
                           RETURNING c.id, c.priv_settings ->> 'access_type'";
    transfer
        .report_each(Table::Clients, Cause::OwnAccessType, own_access_type)
        .await?;

    let brokers = "UPDATE clients c SET is_broker_outside_type = true
                   FROM client_types t
                   WHERE t.id = c.client_type_id
                     AND c.broker_scopes IS NOT NULL
                     AND NOT t.validate_broker_scopes
                   RETURNING c.id, t.name";
    transfer
        .report_each(Table::Clients, Cause::BrokerOutsideType, brokers)
        .await
}
