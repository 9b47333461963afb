//! Reading a period of the audit trail, oldest first. It is read in batches, so that a long period
//! needs neither more memory nor a long query.

use super::trail::AuditEvent;
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::domain::store::listing::select;

const BATCH_SIZE: i64 = 2000;

pub struct Export {
    before: DateTime,
    /// The time and the position of the last event that was returned.
    cursor: (DateTime, i64),
}

impl Export {
    pub fn between(from: DateTime, before: DateTime) -> Self {
        Self {
            before,
            cursor: (from, i64::MIN),
        }
    }

    /// Returns an empty batch when no events are left.
    pub async fn next_batch(&mut self, pool: &Pool) -> Result<Vec<AuditEvent>> {
        let (at, position) = self.cursor;
        let mut query = select::<AuditEvent>("*");
        query
            .and("at >= ?", Some(at))
            .and("at < ?", Some(self.before));
        let mut query = query.0;
        query.push(" AND (at, position) > (").push_bind(at);
        query.push(", ").push_bind(position);
        query
            .push(") ORDER BY at, position LIMIT ")
            .push_bind(BATCH_SIZE);

        let events: Vec<AuditEvent> = query.build_query_as().fetch_all(pool).await?;
        if let Some(last) = events.last() {
            self.cursor = (last.at, last.position);
        }
        Ok(events)
    }
}
