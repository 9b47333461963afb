//! `mithril upgrade`.

use clap::Subcommand;
use serde_json::json;
use sqlx::{Connection, PgConnection, PgPool};

use crate::base::db::embedded::Cluster;
use crate::base::db::{self, Primary, upgrade};
use crate::base::version::RELEASE;
use crate::cli::output::Result;
use crate::domain::audit::{Actor, Event};

#[derive(Subcommand)]
pub enum Command {
    /// Record that no older replica serves, which turns on what one would ignore. There is no way back
    Finish {
        /// Finish even if an older replica seems to be connected
        #[arg(long)]
        force: bool,
    },
}

/// Returns what to print.
pub async fn run(pool: &PgPool, Command::Finish { force }: Command) -> Result<String> {
    let db = &mut *pool.acquire().await?;
    if upgrade::is_finished(&mut *db).await? {
        return Ok(format!("The upgrade to {RELEASE} was already finished."));
    }
    let older = db::older_replicas(db).await?;
    if !older.is_empty() && !force {
        return Err(format!(
            "an older release is still connected to the database, from {}. Upgrade or stop it, and run this again. \
             If that is no replica of this service, add --force",
            older.join(", ")
        )
        .into());
    }
    finish(db).await?;
    Ok(format!("The upgrade to {RELEASE} is finished."))
}

/// No older release can be using an embedded database that this process has started, so its upgrade ends at once.
pub async fn finish_if_embedded(primary: &Primary, cluster: Option<&Cluster>) -> Result<()> {
    if cluster.is_some_and(Cluster::is_ours) {
        db::migrate(primary).await?;
        finish(&mut primary.connect().await?).await?;
    }
    Ok(())
}

async fn finish(db: &mut PgConnection) -> Result<()> {
    let mut db = db.begin().await?;
    if upgrade::finish(&mut db).await? {
        Event::new("upgrade.finished", None)
            .with(json!({"release": RELEASE}))
            .record(&mut db, Actor(None))
            .await?;
    }
    Ok(db.commit().await?)
}
