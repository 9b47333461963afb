//! Trying the master key on a sample of the sealed secrets, before anything new is sealed with it.

use super::columns::SealedColumn;
use crate::base::db::Pool;
use crate::base::error::{Error, Result};
use crate::base::secrets::{MasterKey, WRONG_KEY};

/// How many rows are read from each column. Ids are random, so the first rows are a fair sample.
const SAMPLE_SIZE: i64 = 200;

#[derive(Default)]
pub struct Sample {
    pub size: usize,
    pub unreadable: usize,
}

/// Fails if a master key is set and it opens none of the sampled secrets.
pub async fn check_master_key(pool: &Pool, master_key: Option<&MasterKey>) -> Result<Sample> {
    let mut sample = Sample::default();
    for column in SealedColumn::ALL {
        for row in column.read(pool, None, SAMPLE_SIZE).await? {
            sample.size += 1;
            let opens = master_key.is_some_and(|key| key.open(row.owner, &row.bytes).is_ok());
            if !opens {
                sample.unreadable += 1;
            }
        }
    }
    if master_key.is_some() && sample.size > 0 && sample.unreadable == sample.size {
        return Err(Error::internal(format!(
            "{WRONG_KEY}; if that key is lost, see `mithril keys reseal --help`"
        )));
    }
    Ok(sample)
}
