//! Moving everything to the first of the master keys, a row at a time, while replicas serve.

use serde::Serialize;
use serde_json::json;
use sqlx::{Connection, PgPool};

use super::places::{Place, Sealed};
use crate::base::error::Result;
use crate::base::secrets::MasterKey;
use crate::domain::store::audit::{Actor, Event};

const BATCH: i64 = 1000;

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

/// It can be stopped at any moment, and run again.
pub async fn reseal(
    pool: &PgPool,
    master_key: &MasterKey,
    unreadable: Unreadable,
) -> Result<Tally> {
    let mut tally = Tally::default();
    for place in Place::ALL {
        let mut rows = place.read(pool, None, BATCH).await?;
        while let Some(last) = rows.last() {
            let mut db = pool.acquire().await?;
            for row @ Sealed { owner, bytes, .. } in &rows {
                if master_key.first_opens(*owner, bytes) {
                    tally.up_to_date += 1;
                } else if let Ok(resealed) = master_key.reseal(*owner, bytes) {
                    place.replace(&mut db, row, &resealed).await?;
                    tally.resealed += 1;
                } else if unreadable == Unreadable::Discard {
                    let mut db = db.begin().await?;
                    place.discard(&mut db, row).await?;
                    db.commit().await?;
                    tally.discarded += 1;
                } else {
                    tally.unreadable += 1;
                }
            }
            drop(db);
            rows = place.read(pool, Some(last.id), BATCH).await?;
        }
    }
    if tally.resealed + tally.discarded > 0 {
        let event = Event::new("master_key.resealed", None).with(json!(tally));
        event
            .record(&mut *pool.acquire().await?, Actor::Unnamed)
            .await?;
    }
    Ok(tally)
}
