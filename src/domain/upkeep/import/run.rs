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
use super::secrets::Scheme;
use super::source::Source;
use super::source_tables::{Table, count_rows};
use super::target;
use super::transfer::Transfer;
use crate::base::db::DroppedKeys;
use crate::domain::store::audit::{Actor, Event};

pub struct Options {
    pub scheme: Scheme,
    /// How long an access token that a refresh token is yet to give will live.
    pub access_lifetime: TimeDelta,
}

/// Works in the caller's transaction on a prepared target, so a dry run is the same work rolled back. There are new
/// secrets only under [`Scheme::Reissue`].
pub async fn run(
    source: Source,
    target: &mut PgConnection,
    Options {
        scheme,
        access_lifetime,
    }: Options,
    progress: &mut dyn Progress,
) -> Result<(Report, Vec<NewSecret>)> {
    let now = sqlx::query_scalar!(r#"SELECT now() AS "now!""#)
        .fetch_one(&mut *target)
        .await?;
    let keys = target::clear_the_way(target).await?;
    let mut transfer = Transfer {
        source,
        target,
        report: Report::default(),
        progress,
    };

    // Each table comes after those that it refers to.
    users::import(&mut transfer).await?;
    factors::import(&mut transfer).await?;
    let type_ids = types_and_roles::import(&mut transfer, Table::ClientTypes).await?;
    types_and_roles::import(&mut transfer, Table::Roles).await?;
    clients::import(&mut transfer).await?;
    connections::import(&mut transfer, scheme).await?;
    let secrets = if scheme == Scheme::Reissue {
        connections::reissue(&mut transfer).await?
    } else {
        Vec::new()
    };
    held_roles::import(&mut transfer).await?;
    approvals::import(&mut transfer).await?;
    type_flags::derive(&mut transfer, &type_ids).await?;
    tokens::import(&mut transfer, scheme, now).await?;
    sessions::open(&mut transfer, access_lifetime).await?;

    restore(&mut transfer, keys).await?;
    ensure_counts_add_up(&mut transfer).await?;
    let details = json!({"secrets": scheme, "tables": transfer.report.all_counts()});
    Event::new("database.imported", None)
        .with(details)
        .record(transfer.target, Actor::Unnamed)
        .await?;
    Ok((transfer.report, secrets))
}

async fn restore(transfer: &mut Transfer<'_>, DroppedKeys(statements): DroppedKeys) -> Result<()> {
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
    for table in Table::loaded_whole() {
        let (name, reported) = (table.as_str(), transfer.report.counts(table).out);
        let stored = count_rows(transfer.target, table).await?;
        if stored != reported {
            return Err(ImportError::Refused(format!(
                "{name} should have {reported} rows, and has {stored}"
            )));
        }
    }
    Ok(())
}
