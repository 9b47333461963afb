//! `mithril upgrade`: marks a rolling upgrade as finished.

use clap::Subcommand;
use serde_json::json;
use sqlx::{Connection, PgConnection};
use tokio::runtime::Runtime;

use crate::base::config::Config;
use crate::base::db::embedded::Cluster;
use crate::base::db::{self, Primary, upgrade};
use crate::base::version::RELEASE;
use crate::cli::output::{Result, print_line};
use crate::cli::startup;
use crate::domain::store::audit::{Actor, Event};

#[derive(Subcommand)]
pub enum Command {
    /// Record that no older replica serves, which turns on what one would ignore. There is no way
    /// back
    Finish {
        /// Finish even if an older replica seems to be connected
        #[arg(long)]
        force: bool,
    },
}

/// Never creates a database, and migrates only after every check has passed, because release 0.2
/// cannot restart on a migrated database.
pub fn run(mut config: Config, Command::Finish { force }: Command) -> Result<()> {
    if config.database.is_none() && !Cluster::exists(&config.data_dir) {
        return Err(
            "DATABASE_URL is not set; give the service's settings, as with --config".into(),
        );
    }
    let (database, cluster) = startup::open_database(&mut config)?;
    let name = match cluster {
        Some(_) => format!("the embedded database in {}", config.data_dir.display()),
        None => format!(
            "the database {}",
            database.get_database().unwrap_or(database.get_username())
        ),
    };

    let primary = Primary::new(&database, &config.database_failover);
    Runtime::new()?.block_on(async {
        let db = &mut db::connect_to_migrate(&primary).await?;
        if !db::has_table(db, "_sqlx_migrations").await? {
            return Err(format!("{name} holds no Mithril; check DATABASE_URL").into());
        }
        let was_finished =
            db::has_table(db, "upgrades").await? && upgrade::is_finished(&mut *db).await?;
        if !was_finished && !force {
            ensure_no_older_replica(db).await?;
        }
        db::migrate(&primary).await?;
        let state = if finish(db).await? {
            "is finished"
        } else {
            "was already finished"
        };
        print_line(format_args!("The upgrade of {name} to {RELEASE} {state}."))
    })
}

async fn ensure_no_older_replica(db: &mut PgConnection) -> Result<()> {
    let older = db::older_replicas(db).await?;
    if older.is_empty() {
        return Ok(());
    }
    Err(format!(
        "an older release is still connected to the database, from {}. Nothing was changed. \
         Upgrade or stop it, and run this again. If that is no replica of this service, add \
         --force",
        older.join(", ")
    )
    .into())
}

/// No older release can be using an embedded database that this process has started, so its upgrade
/// ends at once.
pub async fn finish_if_embedded(primary: &Primary, cluster: Option<&Cluster>) -> Result<()> {
    if cluster.is_some_and(Cluster::is_ours) {
        db::migrate(primary).await?;
        finish(&mut primary.connect().await?).await?;
    }
    Ok(())
}

/// Returns false if the upgrade was already finished.
async fn finish(db: &mut PgConnection) -> Result<bool> {
    let mut db = db.begin().await?;
    let has_changed = upgrade::finish(&mut db).await?;
    if has_changed {
        let event = Event::new("upgrade.finished", None).with_details(json!({"release": RELEASE}));
        event.record(&mut db, Actor::Operator).await?;
    }
    db.commit().await?;
    Ok(has_changed)
}
