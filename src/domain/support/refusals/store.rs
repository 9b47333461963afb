//! Writing a batch of refusals and counts, in one statement.

use chrono::{DurationRound, TimeDelta};
use foldhash::HashMap;
use serde::Serialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::new_refusal::NewRefusal;
use crate::base::clock::DateTime;
use crate::base::db::{self, Pool};
use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId};
use crate::base::request_context::LogFields;

pub const SIGNED_IN: &str = "signed_in";
/// How `hourly_counts` stores an absent MIS, since a primary key cannot hold a null.
pub const UNKNOWN_MIS: Uuid = Uuid::from_bytes([0; 16]);

#[derive(Default)]
pub struct Batch {
    pub entries: Vec<NewRefusal>,
    counts: HashMap<CountKey, Count>,
}

/// What an hourly count is grouped by. The ids come from the database, so a caller cannot inflate
/// the number of keys.
#[derive(PartialEq, Eq, Hash, Serialize)]
pub struct CountKey {
    hour: DateTime,
    outcome: &'static str,
    mis_id: Option<ClientId>,
    connection_id: Option<ConnectionId>,
}

#[derive(Default)]
struct Count {
    total: u64,
    unlogged: u64,
}

impl CountKey {
    pub fn new(at: DateTime, outcome: &'static str, fields: &LogFields) -> Self {
        Self {
            hour: hour_of(at),
            outcome,
            mis_id: fields.mis_id,
            connection_id: fields.connection_id,
        }
    }
}

pub fn hour_of(time: DateTime) -> DateTime {
    time.duration_trunc(TimeDelta::hours(1)).unwrap_or(time)
}

impl Batch {
    pub fn count(&mut self, key: CountKey, is_unlogged: bool) {
        let count = self.counts.entry(key).or_default();
        count.total += 1;
        count.unlogged += u64::from(is_unlogged);
    }

    /// Merges in a batch that could not be written. Beyond `max_entries`, the newest are dropped.
    pub fn put_back(&mut self, mut older: Self, max_entries: usize) {
        older.entries.append(&mut self.entries);
        older.entries.truncate(max_entries);
        self.entries = older.entries;
        for (key, Count { total, unlogged }) in older.counts {
            let count = self.counts.entry(key).or_default();
            count.total += total;
            count.unlogged += unlogged;
        }
    }
}

/// A `client_id` is stored only if such a client exists, because a caller may have sent a secret in
/// its place.
pub async fn write(pool: &Pool, batch: &Batch) -> Result<()> {
    if batch.counts.is_empty() && batch.entries.is_empty() {
        return Ok(());
    }
    let as_row = |(key, count): (&CountKey, &Count)| {
        let mut row = json!(key);
        row["total"] = count.total.into();
        row["unlogged"] = count.unlogged.into();
        row
    };
    let write = sqlx::query!(
        "WITH logged AS (
             INSERT INTO refusals
                 (id, at, request_id, reason, status, hint, method, path, is_at_gateway,
                  user_id, client_id, consumer_id, scope, redirect_uri, address,
                  session_id, token_expires_at, token_lacks_scope, is_by_confidant)
             SELECT e.id, e.at, e.request_id, e.reason, e.status, e.hint, e.method, e.path,
                    e.is_at_gateway, e.user_id,
                    (SELECT id FROM clients WHERE id = e.client_id),
                    coalesce(e.mis_id, (SELECT nullif(consumer_id, client_id)
                                        FROM connections
                                        WHERE id = e.connection_id)),
                    e.scope, e.redirect_uri, e.address,
                    e.session_id, e.token_expires_at, e.token_lacks_scope, e.is_by_confidant
             FROM jsonb_to_recordset($1) AS e (
                 id uuid, at timestamptz, request_id text, reason text, status integer, hint text,
                 method text, path text, is_at_gateway boolean, user_id uuid, client_id uuid,
                 mis_id uuid, connection_id uuid, scope text, redirect_uri text, address text,
                 session_id uuid, token_expires_at timestamptz, token_lacks_scope boolean,
                 is_by_confidant boolean)
             ON CONFLICT (id) DO NOTHING
         )
         INSERT INTO hourly_counts AS h (hour, outcome, consumer_id, total, unlogged)
         SELECT c.hour, c.outcome, coalesce(c.mis_id, nullif(k.consumer_id, k.client_id), $3),
                sum(c.total), sum(c.unlogged)
         FROM jsonb_to_recordset($2)
             AS c (hour timestamptz, outcome text, mis_id uuid, connection_id uuid,
                   total bigint, unlogged bigint)
         LEFT JOIN connections k ON k.id = c.connection_id
         GROUP BY 1, 2, 3
         ORDER BY 1, 2, 3 -- so that two replicas lock the rows in one order
         ON CONFLICT (hour, outcome, consumer_id)
             DO UPDATE SET total = h.total + excluded.total, unlogged = h.unlogged + excluded.unlogged",
        json!(batch.entries),
        batch.counts.iter().map(as_row).collect::<Value>(),
        UNKNOWN_MIS,
    );
    let mut db = pool.acquire().await?;
    db::with_timeout(write.execute(&mut *db)).await?;
    Ok(())
}
