//! Copying a table. Each row is converted as it streams from the source. Problems that involve
//! other rows, such as orphans and duplicates, are then resolved in the target.

use futures_util::TryStreamExt;
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, FromRow, PgConnection};
use uuid::Uuid;

use super::causes::Cause;
use super::error::{ImportError, Result};
use super::progress::Progress;
use super::report::Report;
use super::source::Source;
use super::source_tables::Table;
use crate::base::clock::DateTime;
use crate::base::db::{Cell, CopyIn};

pub struct Transfer<'a> {
    pub source: Source,
    pub target: &'a mut PgConnection,
    pub report: Report,
    pub progress: &'a mut dyn Progress,
}

/// The columns to copy for one table. `id`, `inserted_at` and `updated_at` are always copied, and
/// are not listed.
pub struct Mapping<'a> {
    pub table: Table,
    /// The select list of the query on the source.
    pub read: &'a str,
    /// A `JOIN` clause for that query, or an empty string.
    pub join: &'a str,
    /// The target's columns, in the order of the cells given to [`RowOutput::write`].
    pub write: &'a str,
}

impl<'a> Mapping<'a> {
    pub fn new(table: Table, read: &'a str, write: &'a str) -> Self {
        Self {
            table,
            read,
            join: "",
            write,
        }
    }
}

/// Why a row is not written.
#[derive(Debug, thiserror::Error)]
pub enum RowError {
    #[error("the row is left out")]
    Skip(Cause),
    #[error(transparent)]
    Fail(#[from] ImportError),
}

impl From<Cause> for RowError {
    fn from(cause: Cause) -> Self {
        Self::Skip(cause)
    }
}

#[derive(FromRow)]
struct CommonColumns {
    id: Uuid,
    inserted_at: DateTime,
    updated_at: DateTime,
    lacks_a_time: bool,
}

#[derive(FromRow)]
struct SourceRow<Row> {
    #[sqlx(flatten)]
    common: CommonColumns,
    #[sqlx(flatten)]
    row: Row,
}

/// Where a converter writes the current row, and reports on it.
pub struct RowOutput<'a, 'db> {
    table: Table,
    common: CommonColumns,
    copy: &'a mut CopyIn<'db>,
    pub report: &'a mut Report,
}

impl RowOutput<'_, '_> {
    pub fn id(&self) -> Uuid {
        self.common.id
    }

    pub fn add_to_report(&mut self, cause: Cause, detail: &str) -> Result<()> {
        self.report.add(self.table, cause, self.common.id, detail)
    }

    pub fn write(&mut self, cells: &[Cell]) -> Result<(), RowError> {
        if self.common.lacks_a_time {
            self.add_to_report(Cause::TimeMissing, "")?;
        }
        let CommonColumns {
            id,
            inserted_at,
            updated_at,
            ..
        } = &self.common;
        let common: [Cell; 3] = [id, inserted_at, updated_at];
        let row = [&common, cells].concat();
        Ok(self.copy.add(&row).map_err(ImportError::Target)?)
    }
}

impl Transfer<'_> {
    pub async fn copy<Row>(
        &mut self,
        mapping: Mapping<'_>,
        mut convert: impl FnMut(Row, &mut RowOutput) -> Result<(), RowError>,
    ) -> Result<()>
    where
        Row: for<'r> FromRow<'r, PgRow> + Send + Unpin + 'static,
    {
        let Mapping {
            table,
            read,
            join,
            write,
        } = mapping;
        let name = table.as_str();
        let destination = table.destination();
        let total = self.source.count(table).await?;
        self.report.set_rows_in(table, total);
        self.progress.begin(&format!("Copying {name}"), Some(total));

        let mut rows = self.source.stream(format!(
            "SELECT id,
                    coalesce(inserted_at, updated_at, 'epoch')::timestamptz AS inserted_at,
                    coalesce(updated_at, inserted_at, 'epoch')::timestamptz AS updated_at,
                    inserted_at IS NULL OR updated_at IS NULL AS lacks_a_time,
                    {read}
             FROM {name} {join}"
        ));
        let columns = format!("id, inserted_at, updated_at, {write}");
        let mut copy = CopyIn::start(self.target, destination, &columns).await?;
        while let Some(SourceRow { common, row }) = rows.try_next().await? {
            let mut output = RowOutput {
                table,
                common,
                copy: &mut copy,
                report: &mut self.report,
            };
            match convert(row, &mut output) {
                Ok(()) => {}
                Err(RowError::Skip(cause)) => output.add_to_report(cause, "")?,
                Err(RowError::Fail(error)) => return Err(error),
            }
            copy.send_if_due().await?;
            self.progress.advance(1);
        }

        copy.finish().await?;
        drop(rows);
        self.execute(format!("ANALYZE {destination}")).await
    }

    pub async fn execute(&mut self, statement: impl Into<String>) -> Result<()> {
        sqlx::raw_sql(AssertSqlSafe(statement.into()))
            .execute(&mut *self.target)
            .await?;
        Ok(())
    }

    /// Runs a statement on the target that returns an id and a detail for each row, and adds those
    /// rows to the report.
    pub async fn report_each(&mut self, table: Table, cause: Cause, statement: &str) -> Result<()> {
        let query = format!(
            "WITH found (id, detail) AS ({statement})
             SELECT id, detail::text FROM found ORDER BY id"
        );
        let mut rows =
            sqlx::query_as::<_, (Uuid, String)>(AssertSqlSafe(query)).fetch(&mut *self.target);
        while let Some((id, detail)) = rows.try_next().await? {
            self.report.add(table, cause, id, &detail)?;
        }
        Ok(())
    }

    /// Deletes and reports the rows in which one of these columns refers to a row that does not
    /// exist.
    pub async fn drop_orphans(&mut self, table: Table, references: &[(&str, Table)]) -> Result<()> {
        for (column, parent) in references {
            let statement = format!(
                "DELETE FROM {} child
                 WHERE {column} IS NOT NULL
                   AND NOT EXISTS (SELECT FROM {} WHERE id = child.{column})
                 RETURNING id, '{column} ' || {column}",
                table.destination(),
                parent.as_str()
            );
            self.report_each(table, Cause::Orphaned, &statement).await?;
        }
        Ok(())
    }

    /// Among rows with the same `key`, deletes and reports all but the first in this `order`.
    pub async fn drop_duplicates(&mut self, table: Table, key: &str, order: &str) -> Result<()> {
        let name = table.destination();
        let statement = format!(
            "DELETE FROM {name} t USING ({}) r
             WHERE t.id = r.id AND r.id <> r.first
             RETURNING t.id, r.first",
            duplicates_query(table, key, order)
        );
        self.report_each(table, Cause::Repeated, &statement).await
    }
}

/// Returns a query for the rows that share their `key` with another. It selects each row's `id`,
/// and as `first` the id of the first row with that key in this `order`.
pub fn duplicates_query(table: Table, key: &str, order: &str) -> String {
    let name = table.destination();
    format!(
        "SELECT id, first_value(id) OVER (PARTITION BY {key} ORDER BY {order}, id) AS first
         FROM {name}
         WHERE ({key}) IN (SELECT {key} FROM {name} GROUP BY {key} HAVING count(*) > 1)"
    )
}
