//! Bringing the schema up to date.

use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Connection};

use super::connect::within_patience;
use crate::base::error::{Error, Reason, Result};

/// Safe to run from several replicas at once: sqlx takes an advisory lock.
pub async fn migrate(options: &PgConnectOptions) -> Result<()> {
    let options = options.clone().disable_statement_logging();
    let mut db = within_patience(options.connect()).await.map_err(|error| {
        Reason::DatabaseUnavailable.because(format!("cannot connect to the database: {error}"))
    })?;
    let encoding = sqlx::query_scalar!(r#"SELECT current_setting('server_encoding') AS "name!""#);
    if encoding.fetch_one(&mut db).await? != "UTF8" {
        return Err(Error::internal("the database's encoding must be UTF8"));
    }
    sqlx::raw_sql("SET client_min_messages = warning").execute(&mut db).await?;
    let migrated = sqlx::migrate!().run(&mut db).await;
    migrated.map_err(|error| Error::internal(format!("cannot migrate the database: {error}")))?;
    Ok(db.close().await?)
}
