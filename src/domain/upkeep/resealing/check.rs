//! Trying the master key on a sample of what is sealed, before anything is sealed with it.

use sqlx::PgPool;

use super::places::Place;
use crate::base::error::{Error, Result};
use crate::base::secrets::{MasterKey, WRONG_KEY};

/// From each place. Ids are random, so the first rows are a fair sample.
const SAMPLE_SIZE: i64 = 200;

#[derive(Default)]
pub struct Sample {
    pub size: usize,
    pub unreadable: usize,
}

/// Fails if there is a key, and it opens nothing of what is sealed.
pub async fn check_master_key(pool: &PgPool, master_key: Option<&MasterKey>) -> Result<Sample> {
    let mut sample = Sample::default();
    for place in Place::ALL {
        for row in place.read(pool, None, SAMPLE_SIZE).await? {
            sample.size += 1;
            sample.unreadable +=
                usize::from(master_key.is_none_or(|key| key.open(row.owner, &row.bytes).is_err()));
        }
    }
    if master_key.is_some() && sample.size > 0 && sample.unreadable == sample.size {
        return Err(Error::internal(format!(
            "{WRONG_KEY}; if that key is lost, see `mithril keys reseal --help`"
        )));
    }
    Ok(sample)
}
