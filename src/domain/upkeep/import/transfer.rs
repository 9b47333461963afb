//! The way that every table takes: its rows are converted as they stream past, and what takes other rows to judge
//! is then weeded out in the target.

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

/// The columns of one table. The id and the two timestamps go with every row, and are not named.
pub struct Mapping<'a> {
    pub table: Table,
    /// A select list.
    pub read: &'a str,
    /// What follows the table's name in the query.
    pub join: &'a str,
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
pub enum Stop {
    #[error("the row is left out")]
    Skip(Cause),
    #[error(transparent)]
    Fail(#[from] ImportError),
}

impl From<Cause> for Stop {
    fn from(cause: Cause) -> Self {
        Self::Skip(cause)
    }
}

#[derive(FromRow)]
struct Stamps {
    id: Uuid,
    inserted_at: DateTime,
    updated_at: DateTime,
    lacks_a_time: bool,
}

#[derive(FromRow)]
struct Stamped<Row> {
    #[sqlx(flatten)]
    stamps: Stamps,
    #[sqlx(flatten)]
    row: Row,
}

/// Where one row goes, and what is said of it.
pub struct Output<'a, 'db> {
    table: Table,
    stamps: Stamps,
    copy: &'a mut CopyIn<'db>,
    pub report: &'a mut Report,
}

impl Output<'_, '_> {
    pub fn id(&self) -> Uuid {
        self.stamps.id
    }

    pub fn note(&mut self, cause: Cause, detail: &str) -> Result<()> {
        self.report.add(self.table, cause, self.stamps.id, detail)
    }

    pub fn write(&mut self, cells: &[Cell]) -> Result<(), Stop> {
        if self.stamps.lacks_a_time {
            self.note(Cause::TimeMissing, "")?;
        }
        let Stamps {
            id,
            inserted_at,
            updated_at,
            ..
        } = &self.stamps;
        let stamps: [Cell; 3] = [id, inserted_at, updated_at];
        Ok(self
            .copy
            .add(&[&stamps, cells].concat())
            .map_err(ImportError::Target)?)
    }
}

impl Transfer<'_> {
    pub async fn copy<Row>(
        &mut self,
        Mapping {
            table,
            read,
            join,
            write,
        }: Mapping<'_>,
        mut convert: impl FnMut(Row, &mut Output) -> Result<(), Stop>,
    ) -> Result<()>
    where
        Row: for<'r> FromRow<'r, PgRow> + Send + Unpin + 'static,
    {
        let (name, destination) = (table.as_str(), table.destination());
        let total = self.source.count(table).await?;
        self.report.count_in(table, total);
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
        while let Some(Stamped { stamps, row }) = rows.try_next().await? {
            let mut output = Output {
                table,
                stamps,
                copy: &mut copy,
                report: &mut self.report,
            };
            match convert(row, &mut output) {
                Ok(()) => {}
                Err(Stop::Skip(cause)) => output.note(cause, "")?,
                Err(Stop::Fail(error)) => return Err(error),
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

    /// Runs a statement on the target, and reports each row that it returns: an id and a detail.
    pub async fn note_each(&mut self, table: Table, cause: Cause, statement: &str) -> Result<()> {
        let query = format!(
            "WITH found (id, detail) AS ({statement}) SELECT id, detail::text FROM found ORDER BY id"
        );
        let mut rows =
            sqlx::query_as::<_, (Uuid, String)>(AssertSqlSafe(query)).fetch(&mut *self.target);
        while let Some((id, detail)) = rows.try_next().await? {
            self.report.add(table, cause, id, &detail)?;
        }
        Ok(())
    }

    /// Leaves out the rows in which one of these columns names a row that is not there.
    pub async fn drop_orphans(&mut self, table: Table, references: &[(&str, Table)]) -> Result<()> {
        for (column, parent) in references {
            let statement = format!(
                "DELETE FROM {} child
                 WHERE {column} IS NOT NULL AND NOT EXISTS (SELECT FROM {} WHERE id = child.{column})
                 RETURNING id, '{column} ' || {column}",
                table.destination(),
                parent.as_str()
            );
            self.note_each(table, Cause::Orphaned, &statement).await?;
        }
        Ok(())
    }

    /// Of rows with the same `key`, leaves out all but the first in this `order`.
    pub async fn drop_repeats(&mut self, table: Table, key: &str, order: &str) -> Result<()> {
        let name = table.destination();
        let statement = format!(
            "DELETE FROM {name} t USING ({}) r WHERE t.id = r.id AND r.id <> r.first RETURNING t.id, r.first",
            repeats(table, key, order)
        );
        self.note_each(table, Cause::Repeated, &statement).await
    }
}

/// A query for the rows that share their `key`: each one's `id`, and that of the `first` in this `order`.
pub fn repeats(table: Table, key: &str, order: &str) -> String {
    let name = table.destination();
    format!(
        "SELECT id, first_value(id) OVER (PARTITION BY {key} ORDER BY {order}, id) AS first
         FROM {name}
         WHERE ({key}) IN (SELECT {key} FROM {name} GROUP BY {key} HAVING count(*) > 1)"
    )
}
