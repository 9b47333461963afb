//! Reading a stretch of the audit trail, oldest first, in batches: no size of it takes more memory or a long query.

use sqlx::PgPool;

use super::trail::AuditEvent;
use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::domain::store::listing::select;

const BATCH: i64 = 2000;

pub struct Export {
    before: DateTime,
    /// The time and position of the last event that was given.
    reached: (DateTime, i64),
}

impl Export {
    pub fn between(from: DateTime, before: DateTime) -> Self {
        Self {
            before,
            reached: (from, i64::MIN),
        }
    }

    /// Empty at the end.
    pub async fn next_batch(&mut self, pool: &PgPool) -> Result<Vec<AuditEvent>> {
        let (at, position) = self.reached;
        let mut query = select::<AuditEvent>("*");
        query
            .and("at >= ?", Some(at))
            .and("at < ?", Some(self.before));
        query
            .0
            .push(" AND (at, position) > (")
            .push_bind(at)
            .push(", ")
            .push_bind(position);
        query
            .0
            .push(") ORDER BY at, position LIMIT ")
            .push_bind(BATCH);
        let events: Vec<AuditEvent> = query.0.build_query_as().fetch_all(pool).await?;
        self.reached = events
            .last()
            .map_or(self.reached, |last| (last.at, last.position));
        Ok(events)
    }
}
