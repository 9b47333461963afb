//! The steps of an import, in their order.

use chrono::TimeDelta;
use serde_json::json;
use sqlx::PgConnection;

use super::convert::connections::{self, NewSecret};
use super::convert::{
    approvals, clients, factors, held_roles, sessions, tokens, type_flags, types_and_roles, users,
};
use super::error::{ImportError, Result};
use super::progress::Progress;
use super::report::Report;
use super::secrets::SecretScheme;
use super::source::Source;
use super::source_tables::{Table, count_rows};
use super::target;
use super::transfer::Transfer;
use crate::base::db::DroppedKeys;
use crate::domain::store::audit::{Actor, Event};

pub struct Options {
    pub scheme: SecretScheme,
    /// The lifetime of the access tokens that the imported refresh tokens will be exchanged for.
    pub access_lifetime: TimeDelta,
}

/// Works in the caller's transaction on a prepared target, so a dry run is the same work rolled
/// back. New secrets are returned only under [`SecretScheme::Reissue`].
pub async fn run(
    source: Source,
    target: &mut PgConnection,
    options: Options,
    progress: &mut dyn Progress,
) -> Result<(Report, Vec<NewSecret>)> {
    let scheme = options.scheme;
    let now = sqlx::query_scalar!(r#"SELECT now() AS "now!""#)
        .fetch_one(&mut *target)
        .await?;
    let dropped_keys = target::drop_keys_and_truncate(target).await?;
    let mut transfer = Transfer {
        source,
        target,
        report: Report::default(),
        progress,
    };

    // Each table is imported after the tables that it refers to.
    users::import(&mut transfer).await?;
    factors::import(&mut transfer).await?;
    let type_ids = types_and_roles::import_client_types(&mut transfer).await?;
    types_and_roles::import_roles(&mut transfer).await?;
    clients::import(&mut transfer).await?;
    connections::import(&mut transfer, scheme).await?;
    let secrets = if scheme == SecretScheme::Reissue {
        connections::reissue(&mut transfer).await?
    } else {
        Vec::new()
    };
    held_roles::import(&mut transfer).await?;
    approvals::import(&mut transfer).await?;
    type_flags::derive(&mut transfer, &type_ids).await?;
    tokens::import(&mut transfer, scheme, now).await?;
    sessions::create(&mut transfer, options.access_lifetime).await?;

    restore_keys(&mut transfer, dropped_keys).await?;
    ensure_counts_add_up(&mut transfer).await?;
    let details = json!({"secrets": scheme, "tables": transfer.report.all_counts()});
    Event::new("database.imported", None)
        .with_details(details)
        .record(transfer.target, Actor::Operator)
        .await?;
    Ok((transfer.report, secrets))
}

async fn restore_keys(
    transfer: &mut Transfer<'_>,
    DroppedKeys(statements): DroppedKeys,
) -> Result<()> {
    transfer
        .progress
        .begin("Building indexes", Some(statements.len() as u64));
    for statement in statements {
        transfer.execute(statement).await?;
        transfer.progress.advance(1);
    }
    Ok(())
}

/// No row may go missing without a line in the report.
async fn ensure_counts_add_up(transfer: &mut Transfer<'_>) -> Result<()> {
    for table in Table::copied_into_empty() {
        let name = table.as_str();
        let reported = transfer.report.counts(table).out;
        let stored = count_rows(transfer.target, table).await?;
        if stored != reported {
            return Err(ImportError::Refused(format!(
                "{name} should have {reported} rows, and has {stored}"
            )));
        }
    }
    Ok(())
}
