//! The original service's database, read as one read-only snapshot. Its schema is not ours, so
//! these queries cannot be checked at compile time.

use std::collections::BTreeSet;

use futures_util::{Stream, TryStreamExt};
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, ConnectOptions, FromRow, PgConnection};
use tokio::time::timeout;

use super::error::{ImportError, Result};
use super::source_tables::{Table, count_rows};
use crate::base::config::DatabaseUrl;
use crate::base::db;

/// With row security off, a role that would see only some rows gets an error instead. The two scan
/// settings keep the rows in one order, so that a dry run gives the same report.
const BEGIN_SNAPSHOT: &str = "
    BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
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
    /// The table name and the column name of every column that the source has.
    columns: BTreeSet<(String, String)>,
}

impl Source {
    /// Connects to the source, which may be a standby. Fails with the name of every table and
    /// column that is missing.
    pub async fn open(url: &DatabaseUrl) -> Result<Self> {
        if !url.failover.hosts.is_empty() {
            return Err(ImportError::Refused(
                "the source's URL must name one host".into(),
            ));
        }

        let options = db::with_standard_options(&url.first_host);
        let connected = timeout(url.failover.connect_timeout, options.connect()).await;
        let connected = connected.unwrap_or_else(|elapsed| Err(sqlx::Error::Io(elapsed.into())));
        let mut db = connected.map_err(ImportError::Source)?;
        sqlx::raw_sql(BEGIN_SNAPSHOT)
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

        let missing = source.missing_from_schema();
        if !missing.is_empty() {
            let problem = format!("the source lacks {}", missing.join(", "));
            return Err(ImportError::Refused(problem));
        }
        Ok(source)
    }

    fn missing_from_schema(&self) -> Vec<String> {
        let mut missing = Vec::new();
        for table in Table::ALL {
            let name = table.as_str();
            if self.columns.iter().any(|(present, _)| present == name) {
                let absent = table
                    .columns()
                    .filter(|column| !self.has_column(table, column));
                missing.extend(absent.map(|column| format!("the column {name}.{column}")));
            } else {
                missing.push(format!("the table {name}"));
            }
        }
        missing
    }

    fn has_column(&self, table: Table, column: &str) -> bool {
        self.columns
            .contains(&(table.as_str().to_owned(), column.to_owned()))
    }

    /// Returns the column's name, or `NULL` if the source lacks it. For columns that only later
    /// versions of the original service have.
    pub(super) fn column_or_null(&self, table: Table, column: &'static str) -> &'static str {
        if self.has_column(table, column) {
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
