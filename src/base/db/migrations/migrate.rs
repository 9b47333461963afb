//! Running the migrations without holding up requests.

use std::time::Duration;

use futures_util::future::BoxFuture;
use sqlx::migrate::{Migrate, MigrateError, Migrator};
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::time::sleep;

use super::lock_holders;
use crate::base::db::errors::{describe, is_lock_timeout};
use crate::base::db::pooler::ensure_session_mode;
use crate::base::db::primary::Primary;
use crate::base::db::upgrade;
use crate::base::error::{Error, Reason, Result};

static MIGRATIONS: Migrator = sqlx::migrate!();

const SHORT_LOCK_TIMEOUT: &str = "SET lock_timeout = '50ms'";
const RETRY_PAUSE: Duration = Duration::from_millis(250);
const TRIES_BEFORE_WARNING: u32 = 10;

/// Safe to run from several replicas at once. A schema that the next release has already migrated
/// is left as it is.
pub async fn migrate(database: impl Into<Primary>) -> Result<()> {
    let mut db = connect_to_migrate(&database.into()).await?;
    sqlx::raw_sql(SHORT_LOCK_TIMEOUT).execute(&mut db).await?;
    // The migration lock is held until the connection closes, so no other replica can change the
    // schema after it has been inspected.
    retry_on_lock_timeout(&mut db, |db| db.lock()).await?;
    match newest_applied(&mut db).await? {
        None => {
            // A new database is migrated in one transaction. Otherwise an interrupted start would
            // leave what looks like an older release's database.
            let mut transaction = db.begin().await?;
            sqlx::raw_sql("SET LOCAL lock_timeout = 0")
                .execute(&mut *transaction)
                .await?;
            migrate_within(&mut transaction).await?;
            transaction.commit().await?;
        }
        Some(newest)
            if !MIGRATIONS.version_exists(newest) && has_table(&mut db, "upgrades").await? =>
        {
            upgrade::ensure_compatible(&mut db, newest).await?;
        }
        // Running the migrator would take the right to create tables, even with nothing to do.
        Some(_) if is_up_to_date(&mut db).await? => {}
        Some(_) => {
            ensure_owner(&mut db).await?;
            build_pending_indexes(&mut db).await?;
            migrate_up_to(&mut db, None).await?;
        }
    }
    Ok(db.close().await?)
}

async fn is_up_to_date(db: &mut PgConnection) -> Result<bool> {
    let applied = db.list_applied_migrations("_sqlx_migrations").await;
    let applied = applied.map_err(migration_error)?;
    let applied = applied.iter().map(|one| (one.version, &one.checksum));
    Ok(applied.eq(MIGRATIONS.iter().map(|one| (one.version, &one.checksum))))
}

async fn ensure_owner(db: &mut PgConnection) -> Result<()> {
    let other_owner = sqlx::query_scalar!(
        r#"SELECT relowner::regrole::text AS "name!"
           FROM pg_class
           WHERE oid = to_regclass('_sqlx_migrations') AND NOT pg_has_role(relowner, 'USAGE')"#
    );
    match other_owner.fetch_optional(db).await? {
        Some(owner) => Err(Error::internal(format!(
            "the database needs migrating, which only the owner of its tables may do; run `mithril \
             migrate` with a DATABASE_URL for the role {owner}"
        ))),
        None => Ok(()),
    }
}

async fn migrate_up_to(db: &mut PgConnection, version: Option<i64>) -> Result<()> {
    retry_on_lock_timeout(db, |db| Box::pin(MIGRATIONS.run_direct(version, db, false))).await
}

/// A migration runs in a transaction, where building an index holds up every write to its table. So
/// an index that a migration creates `IF NOT EXISTS` is built concurrently just before it.
async fn build_pending_indexes(db: &mut PgConnection) -> Result<()> {
    let applied = db.list_applied_migrations("_sqlx_migrations").await;
    let applied = applied.map_err(migration_error)?;
    for migration in MIGRATIONS.iter() {
        let is_applied = applied.iter().any(|one| one.version == migration.version);
        let index = optional_index(migration.sql.as_str());
        let Some((name, definition)) = index.filter(|_| !is_applied) else {
            continue;
        };
        migrate_up_to(db, Some(migration.version - 1)).await?;
        tracing::info!("the migration waits for the index {name} to be built");

        let is_valid = sqlx::query_scalar(
            "SELECT indisvalid FROM pg_index WHERE indexrelid = to_regclass($1)",
        );
        let is_valid: Option<bool> = is_valid.bind(name).fetch_optional(&mut *db).await?;
        // No request queues behind the locks that these wait for.
        let statements = [
            Some("SET lock_timeout = 0".into()),
            // An interrupted build leaves an invalid index.
            (is_valid == Some(false)).then(|| format!("DROP INDEX CONCURRENTLY {name}")),
            Some(format!(
                "CREATE INDEX CONCURRENTLY IF NOT EXISTS {name} {definition}"
            )),
            Some(SHORT_LOCK_TIMEOUT.into()),
        ];
        for statement in statements.into_iter().flatten() {
            sqlx::raw_sql(AssertSqlSafe(statement))
                .execute(&mut *db)
                .await?;
        }
    }
    Ok(())
}

/// The name and the definition of the index that `sql` creates if it does not exist.
fn optional_index(sql: &str) -> Option<(&str, &str)> {
    let (_, rest) = sql.split_once("CREATE INDEX IF NOT EXISTS ")?;
    let (statement, _) = rest.split_once(';')?;
    statement.split_once(char::is_whitespace)
}

/// Migrates in the caller's transaction, which keeps the tables locked until it ends. Do not use it
/// on a database that is serving requests.
pub async fn migrate_within(db: &mut PgConnection) -> Result<()> {
    let is_new = newest_applied(db).await?.is_none();
    MIGRATIONS
        .run_direct(None, db, false)
        .await
        .map_err(migration_error)?;
    if is_new {
        upgrade::finish(db).await?;
    }
    Ok(())
}

async fn newest_applied(db: &mut PgConnection) -> Result<Option<i64>> {
    if !has_table(db, "_sqlx_migrations").await? {
        return Ok(None);
    }
    let newest = sqlx::query_scalar("SELECT max(version) FROM _sqlx_migrations");
    Ok(newest.fetch_one(db).await?)
}

pub async fn has_table(db: &mut PgConnection, name: &str) -> Result<bool> {
    let exists = sqlx::query_scalar!(r#"SELECT to_regclass($1) IS NOT NULL AS "exists!""#, name);
    Ok(exists.fetch_one(db).await?)
}

/// Fails if the database is not one that Mithril can run on.
pub async fn connect_to_migrate(primary: &Primary) -> Result<PgConnection> {
    let mut db = primary.connect().await.map_err(|error| {
        Reason::DatabaseUnavailable.because(format!("cannot connect to the database: {error}"))
    })?;
    ensure_session_mode(primary, &mut db).await?;
    let encoding = sqlx::query_scalar!(r#"SELECT current_setting('server_encoding') AS "name!""#);
    if encoding.fetch_one(&mut db).await? != "UTF8" {
        return Err(Error::internal("the database's encoding must be UTF8"));
    }
    // A DBA's limits are meant for requests. Under them, a long migration would never end.
    let settings = sqlx::raw_sql(
        "SET client_min_messages = warning;
         SET default_transaction_isolation = 'read committed';
         SELECT set_config(name, '0', false) FROM pg_settings
         WHERE name IN ('statement_timeout', 'lock_timeout', 'transaction_timeout',
                        'idle_in_transaction_session_timeout', 'idle_session_timeout')",
    );
    settings.execute(&mut db).await?;
    Ok(db)
}

/// While a migration waits to lock a table, every query on that table queues behind it, and the two
/// can deadlock. So a migration runs with a very short `lock_timeout`, and is retried here.
async fn retry_on_lock_timeout(
    db: &mut PgConnection,
    step: impl for<'a> Fn(&'a mut PgConnection) -> BoxFuture<'a, Result<(), MigrateError>>,
) -> Result<()> {
    let mut tries = 0;
    loop {
        match step(db).await {
            Ok(()) => return Ok(()),
            Err(MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _))
                if is_lock_timeout(&error) => {}
            Err(error) => return Err(migration_error(error)),
        }
        tries += 1;
        if tries == TRIES_BEFORE_WARNING {
            let waits_for = lock_holders::oldest(db, RETRY_PAUSE).await?;
            tracing::warn!(
                waits_for,
                "the migration waits for a long transaction to end"
            );
        }
        if !lock_holders::interrupt_autovacuum(db).await? {
            sleep(RETRY_PAUSE).await;
        }
    }
}

fn migration_error(error: MigrateError) -> Error {
    let cause = match &error {
        MigrateError::Execute(error) => describe(error),
        MigrateError::ExecuteMigration(error, version) => {
            format!("in migration {version}, {}", describe(error))
        }
        other => other.to_string(),
    };
    Error::internal(format!("cannot migrate the database: {cause}"))
}
