//! Resealing every secret with the first of the master keys, a row at a time, while the replicas
//! keep serving.

use serde::Serialize;
use serde_json::json;
use sqlx::Connection;

use super::columns::SealedColumn;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::secrets::MasterKey;
use crate::domain::store::audit::{Actor, Event};

const BATCH_SIZE: i64 = 1000;

/// What to do with a secret that none of the keys opens.
#[derive(Clone, Copy, PartialEq)]
pub enum Unreadable {
    Keep,
    Discard,
}

#[derive(Default, Serialize)]
pub struct Tally {
    pub resealed: u64,
    pub up_to_date: u64,
    pub unreadable: u64,
    pub discarded: u64,
}

/// Resealing is safe to interrupt at any moment and to run again.
pub async fn reseal(pool: &Pool, master_key: &MasterKey, unreadable: Unreadable) -> Result<Tally> {
    let mut tally = Tally::default();
    for column in SealedColumn::ALL {
        let mut rows = column.read(pool, None, BATCH_SIZE).await?;
        while let Some(last) = rows.last() {
            let mut db = pool.acquire().await?;
            for row in &rows {
                if master_key.opens_with_first_key(row.owner, &row.bytes) {
                    tally.up_to_date += 1;
                } else if let Ok(resealed) = master_key.reseal(row.owner, &row.bytes) {
                    column.replace(&mut db, row, &resealed).await?;
                    tally.resealed += 1;
                } else if unreadable == Unreadable::Discard {
                    let mut db = db.begin().await?;
                    column.discard(&mut db, row).await?;
                    db.commit().await?;
                    tally.discarded += 1;
                } else {
                    tally.unreadable += 1;
                }
            }
            drop(db);
            rows = column.read(pool, Some(last.id), BATCH_SIZE).await?;
        }
    }

    if tally.resealed + tally.discarded > 0 {
        let event = Event::new("master_key.resealed", None).with_details(json!(tally));
        let mut db = pool.acquire().await?;
        event.record(&mut db, Actor::Operator).await?;
    }
    Ok(tally)
}
