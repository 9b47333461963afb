//! Deleting a table's old rows a batch at a time, passing over those that cannot be deleted.

use sqlx::AssertSqlSafe;

use crate::base::clock::DateTime;
use crate::base::db::{self, Pool};
use crate::base::error::Result;

const BATCH_SIZE: u64 = 1000;

/// The rows of `table` whose `time` is before `cutoff`. Every text here is the program's own SQL.
pub struct OldRows {
    pub table: &'static str,
    pub time: &'static str,
    pub cutoff: DateTime,
    pub condition: String,
    /// An indexed column that puts the oldest first.
    pub order: &'static str,
    /// A statement that must come before each deletion, in its transaction.
    pub preparation: &'static str,
}

impl OldRows {
    pub fn of(table: &'static str, time: &'static str, cutoff: DateTime) -> Self {
        Self {
            table,
            time,
            cutoff,
            condition: "true".into(),
            order: time,
            preparation: "",
        }
    }

    pub fn only_if(self, condition: impl Into<String>) -> Self {
        Self {
            condition: condition.into(),
            ..self
        }
    }

    /// What follows `SELECT` and its columns. `$1` is the cutoff.
    fn source(&self) -> String {
        let (table, time, condition) = (self.table, self.time, &self.condition);
        format!("FROM {table} old WHERE {time} < $1 AND {condition}")
    }

    pub async fn exist(&self, pool: &Pool) -> Result<bool> {
        let oldest = format!("SELECT {} ORDER BY {} LIMIT 1", self.source(), self.order);
        let oldest = sqlx::query(AssertSqlSafe(oldest)).bind(self.cutoff);
        Ok(oldest.fetch_optional(pool).await?.is_some())
    }

    /// Deletes the oldest that are not locked, or else those of `among`.
    async fn delete(&self, pool: &Pool, among: Option<&[String]>) -> sqlx::Result<u64> {
        let (table, source, order) = (self.table, self.source(), self.order);
        let choice = match among {
            Some(_) => "AND ctid = ANY ($2::text[]::tid[])".into(),
            None => format!("AND $2::text[] IS NULL ORDER BY {order} LIMIT {BATCH_SIZE}"),
        };
        let statement = format!(
            "DELETE FROM {table}
             WHERE ctid = ANY (ARRAY(SELECT ctid {source} {choice} FOR UPDATE SKIP LOCKED))"
        );
        // A deletion cascades to rows that cannot be skipped if they are locked.
        let preparation = format!("SET LOCAL lock_timeout = '100ms'; {}", self.preparation);

        let mut db = pool.begin().await?;
        sqlx::raw_sql(AssertSqlSafe(preparation))
            .execute(&mut *db)
            .await?;
        let delete = sqlx::query(AssertSqlSafe(statement)).bind(self.cutoff);
        let deleted = delete.bind(among).execute(&mut *db).await?;
        db.commit().await?;
        Ok(deleted.rows_affected())
    }

    /// A batch of rows after this time and address.
    async fn list_after(&self, pool: &Pool, last: Option<&Row>) -> Result<Vec<Row>> {
        let (source, time) = (self.source(), self.time);
        let statement = format!(
            "SELECT {time}, ctid::text {source}
               AND {time} >= coalesce($2, '-infinity')
               AND ((({time}, ctid) > ($2, $3::text::tid)) IS NOT FALSE)
             ORDER BY old.{time}, old.ctid
             LIMIT {BATCH_SIZE}"
        );
        let (time, address) = last.cloned().unzip();
        let rows = sqlx::query_as(AssertSqlSafe(statement)).bind(self.cutoff);
        Ok(rows.bind(time).bind(address).fetch_all(pool).await?)
    }
}

/// A row's time, and its `ctid`.
type Row = (DateTime, String);

/// One pass over some [`OldRows`]. After a batch has failed for one of its rows, the rest are listed
/// first, and each batch that fails is halved until that row stands alone.
pub struct Sweep<'a> {
    rows: &'a OldRows,
    /// Why a row could not be deleted.
    pub obstacle: Option<String>,
    last_listed: Option<Row>,
    listed_batches: Vec<Vec<String>>,
    pub is_finished: bool,
}

impl<'a> Sweep<'a> {
    pub fn of(rows: &'a OldRows) -> Self {
        Self {
            rows,
            obstacle: None,
            last_listed: None,
            listed_batches: Vec::new(),
            is_finished: false,
        }
    }

    /// Runs one statement, and returns how many rows it deleted.
    pub async fn step(&mut self, pool: &Pool) -> Result<u64> {
        let batch = self.listed_batches.pop();
        if batch.is_none() && self.obstacle.is_some() {
            let rows = self
                .rows
                .list_after(pool, self.last_listed.as_ref())
                .await?;
            self.is_finished = rows.is_empty();
            self.last_listed = rows.last().cloned();
            let addresses = rows.into_iter().map(|(_, address)| address);
            self.listed_batches.push(addresses.collect());
            return Ok(0);
        }

        match self.rows.delete(pool, batch.as_deref()).await {
            Ok(deleted) => {
                self.is_finished = batch.is_none() && deleted < BATCH_SIZE;
                Ok(deleted)
            }
            Err(error) if db::is_caused_by_a_row(&error) => {
                self.obstacle = Some(db::describe(&error));
                if let Some(mut half) = batch.filter(|batch| batch.len() > 1) {
                    self.listed_batches
                        .extend([half.split_off(half.len() / 2), half]);
                }
                Ok(0)
            }
            Err(error) => Err(error.into()),
        }
    }
}
