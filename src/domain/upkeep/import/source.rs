//! The original service's database, as one read-only snapshot. Its schema is not ours, so its queries are checked
//! when they run.

use std::collections::BTreeSet;

use futures_util::{Stream, TryStreamExt};
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, ConnectOptions, FromRow, PgConnection};
use tokio::time::timeout;

use super::error::{ImportError, Result};
use super::source_tables::{Table, count_rows};
use crate::base::config::DatabaseUrl;
use crate::base::db;

/// With row security off, a role that would see only some rows gets an error instead. The two scan settings keep
/// the rows in one order, so that a dry run gives the same report.
const SNAPSHOT: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
                        SET LOCAL statement_timeout = 0;
                        SET LOCAL idle_in_transaction_session_timeout = 0;
                        SET LOCAL row_security = off;
                        SET LOCAL TimeZone = 'UTC';
                        SET LOCAL work_mem = '64MB';
                        SET LOCAL jit = off;
                        SET LOCAL synchronize_seqscans = off;
                        SET LOCAL max_parallel_workers_per_gather = 0";

pub struct Source {
    db: PgConnection,
    /// Each table's name with each of its columns.
    columns: BTreeSet<(String, String)>,
}

impl Source {
    /// Fails with the name of every table and column that is missing. A standby will do.
    pub async fn open(url: &DatabaseUrl) -> Result<Self> {
        if !url.failover.hosts.is_empty() {
            return Err(ImportError::Refused(
                "the source's URL must name one host".into(),
            ));
        }
        let options = db::tuned(&url.first_host);
        let connected = timeout(url.failover.connect_timeout, options.connect()).await;
        let connected = connected.unwrap_or_else(|elapsed| Err(sqlx::Error::Io(elapsed.into())));
        let mut db = connected.map_err(ImportError::Source)?;
        sqlx::raw_sql(SNAPSHOT)
            .execute(&mut db)
            .await
            .map_err(ImportError::Source)?;

        let columns = sqlx::query_as(
            "SELECT name, attname::text
             FROM unnest($1::text[]) name
             JOIN pg_attribute ON attrelid = to_regclass(name) AND NOT attisdropped",
        );
        let columns = columns
            .bind(Table::ALL.map(Table::as_str))
            .fetch_all(&mut db)
            .await;
        let source = Self {
            db,
            columns: columns.map_err(ImportError::Source)?.into_iter().collect(),
        };
        match source.missing().as_slice() {
            [] => Ok(source),
            missing => Err(ImportError::Refused(format!(
                "the source lacks {}",
                missing.join(", ")
            ))),
        }
    }

    fn missing(&self) -> Vec<String> {
        let mut missing = Vec::new();
        for table in Table::ALL {
            let name = table.as_str();
            if self.columns.iter().any(|(present, _)| present == name) {
                let absent = table.columns().filter(|column| !self.has(table, column));
                missing.extend(absent.map(|column| format!("the column {name}.{column}")));
            } else {
                missing.push(format!("the table {name}"));
            }
        }
        missing
    }

    fn has(&self, table: Table, column: &str) -> bool {
        self.columns
            .contains(&(table.as_str().to_owned(), column.to_owned()))
    }

    /// SQL for a column that only later versions have.
    pub(super) fn column_or_null(&self, table: Table, column: &'static str) -> &'static str {
        if self.has(table, column) {
            column
        } else {
            "NULL"
        }
    }

    pub(super) async fn count(&mut self, table: Table) -> Result<u64> {
        count_rows(&mut self.db, table)
            .await
            .map_err(ImportError::Source)
    }

    pub(super) fn stream<Row>(&mut self, query: String) -> impl Stream<Item = Result<Row>> + Unpin
    where
        Row: for<'r> FromRow<'r, PgRow> + Send + Unpin + 'static,
    {
        sqlx::query_as(AssertSqlSafe(query))
            .fetch(&mut self.db)
            .map_err(ImportError::Source)
    }
}
