//! The flags on client types, which the source does not have. They are set so that the same calls pass and fail:
//! a client that differs from its type is marked as an exception, and is judged as it was.

use uuid::Uuid;

use crate::base::error::Error;
use crate::domain::upkeep::bootstrap::ADMIN;
use crate::domain::upkeep::catalog::{Catalog, EntryKind, Flags};
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::Transfer;

/// A type, and what its clients are like.
struct Census {
    id: Uuid,
    name: String,
    clients: i64,
    over_broker: i64,
    brokers: i64,
    has_confidants: bool,
}

/// Needs the clients and the approvals to be in.
pub async fn derive(transfer: &mut Transfer<'_>, type_ids: &[Uuid]) -> Result<()> {
    let catalog = Catalog::built_in().map_err(Error::internal)?;
    let types = sqlx::query_as!(
        Census,
        r#"SELECT t.id, t.name,
                  count(c.id) AS "clients!",
                  count(*) FILTER (WHERE c.over_broker) AS "over_broker!",
                  count(c.broker_scopes) AS "brokers!",
                  count(confided.client_id) > 0 AS "has_confidants!"
           FROM client_types t
           LEFT JOIN clients c ON c.client_type_id = t.id
           LEFT JOIN (SELECT DISTINCT client_id FROM apps WHERE applicant_user_id <> user_id) confided
               ON confided.client_id = c.id
           WHERE t.id = ANY($1)
           GROUP BY t.id
           ORDER BY t.id"#,
        type_ids
    );
    for census in types.fetch_all(&mut *transfer.target).await? {
        let flags = census.flags(catalog.flags_of(&census.name));
        sqlx::query!(
            "UPDATE client_types
             SET access_over_broker = $2, validate_broker_scopes = $3, allow_confidants = $4
             WHERE id = $1",
            census.id,
            flags.access_over_broker,
            flags.validate_broker_scopes,
            flags.allow_confidants,
        )
        .execute(&mut *transfer.target)
        .await?;
        let turned_on: Vec<_> = EntryKind::ClientType(flags)
            .flags()
            .into_iter()
            .filter_map(|(flag, is_on)| is_on.then_some(flag))
            .collect();
        if !turned_on.is_empty() {
            transfer.report.add(
                Table::ClientTypes,
                Cause::FlagsDerived,
                census.id,
                &turned_on.join(" "),
            )?;
        }
    }
    mark_exceptions(transfer).await
}

impl Census {
    /// `usual` are the flags that the built-in catalogue has for this name.
    fn flags(&self, usual: Option<Flags>) -> Flags {
        // This one decides for new clients only. In doubt they need a broker, but an administrator must not.
        let mostly_over_broker = match self.clients {
            0 => usual.is_none(),
            clients => 2 * self.over_broker >= clients,
        };
        let usual = usual.unwrap_or_default();
        Flags {
            access_over_broker: self.name != ADMIN
                && (usual.access_over_broker || mostly_over_broker),
            validate_broker_scopes: usual.validate_broker_scopes
                || self.brokers > 0 && self.brokers == self.clients,
            allow_confidants: usual.allow_confidants || self.has_confidants,
        }
    }
}

async fn mark_exceptions(transfer: &mut Transfer<'_>) -> Result<()> {
    let own_access_type = "UPDATE clients c SET has_own_access_type = true
                           FROM client_types t
                           WHERE t.id = c.client_type_id AND c.over_broker <> t.access_over_broker
                           RETURNING c.id, c.priv_settings ->> 'access_type'";
    transfer
        .note_each(Table::Clients, Cause::OwnAccessType, own_access_type)
        .await?;
    let brokers = "UPDATE clients c SET is_broker_outside_type = true
                   FROM client_types t
                   WHERE t.id = c.client_type_id AND c.broker_scopes IS NOT NULL AND NOT t.validate_broker_scopes
                   RETURNING c.id, t.name";
    transfer
        .note_each(Table::Clients, Cause::BrokerOutsideType, brokers)
        .await
}
