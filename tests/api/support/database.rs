//! One PostgreSQL server for the whole run, and a copy of the demo's database for each test.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use argon2::{Argon2, Params, PasswordHasher};
use mithril::clock::Clock;
use mithril::config::Config;
use mithril::db::embedded::Cluster;
use mithril::server::Server;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions, PgQueryResult};
use sqlx::{AssertSqlSafe, ConnectOptions, Executor, PgConnection, PgPool};
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;
use uuid::Uuid;

use super::Settings;
use super::waiting::{Watchdog, until};

/// Nothing here outlives the run, and many tests go at once.
const SERVER_SETTINGS: [&str; 4] = [
    "fsync = off",
    "full_page_writes = off",
    "autovacuum = off",
    "max_connections = 500",
];

struct Shared {
    cluster: Cluster,
    copy_strategy: &'static str,
    /// For statements about whole databases. It outlives each test's runtime, so it has one of its
    /// own.
    server: (PgPool, Runtime),
    demo: BTreeMap<String, String>,
}

static SHARED: LazyLock<Shared> = LazyLock::new(|| {
    let folder = std::env::temp_dir().join(format!("mithril-{}", Uuid::new_v4().simple()));
    let programs = std::env::var_os("MITHRIL_POSTGRES_BIN").map(std::path::PathBuf::from);
    let open = || Cluster::open(&folder, programs.as_deref()).unwrap();
    let first_run = open();
    let options = first_run.options();
    let copy_strategy = apart(async move || {
        for setting in SERVER_SETTINGS {
            execute(&options, &format!("ALTER SYSTEM SET {setting}"))
                .await
                .unwrap();
        }
        // Half the work of the default since PostgreSQL 15. Before that it is the only way, and has
        // no name.
        let by_name = execute(&options, "CREATE DATABASE demo STRATEGY file_copy").await;
        if by_name.is_err() {
            execute(&options, "CREATE DATABASE demo").await.unwrap();
        }
        by_name.map_or("", |()| "STRATEGY file_copy")
    });
    drop(first_run);

    let cluster = open();
    let options = cluster.options();
    let demo = apart(async move || {
        let config = Config {
            demo: true,
            data_dir: folder,
            ..super::config(&[])
        };
        let options = options.database("demo");
        let mut server = Server::start(config, &options, Clock::default())
            .await
            .unwrap();
        let values = server.demo.take().unwrap().values;
        server.stop().await;
        cheapen_passwords(&options, &values).await;
        // Or every copy would do this work for itself.
        execute(&options, "VACUUM FREEZE").await.unwrap();
        values
    });
    let runtime = Builder::new_multi_thread()
        .worker_threads(1)
        .enable_all()
        .build()
        .unwrap();
    let pool = {
        let _entered = runtime.enter();
        PgPoolOptions::new()
            .max_connections(64)
            .connect_lazy_with(cluster.options())
    };
    Shared {
        cluster,
        copy_strategy,
        server: (pool, runtime),
        demo,
    }
});

/// A hash is verified at the cost that it was made with. Those that the service makes in a test
/// keep the real one.
async fn cheapen_passwords(demo: &PgConnectOptions, values: &BTreeMap<String, String>) {
    let cheap = Argon2::from(Params::new(Params::MIN_M_COST, 1, 1, None).unwrap());
    for (user, password) in values
        .iter()
        .filter_map(|(name, value)| Some((name.strip_suffix("_PASSWORD")?, value)))
    {
        let (hash, id) = (
            cheap.hash_password(password.as_bytes()).unwrap(),
            &values[&format!("{user}_ID")],
        );
        execute(
            demo,
            &format!("UPDATE users SET password = '{hash}' WHERE id = '{id}'"),
        )
        .await
        .unwrap();
    }
}

pub fn demo() -> &'static BTreeMap<String, String> {
    &SHARED.demo
}

/// Runs whether or not it is awaited.
fn on_server(sql: String) -> JoinHandle<PgQueryResult> {
    let (pool, runtime) = &SHARED.server;
    runtime.spawn(async move { pool.execute(AssertSqlSafe(sql)).await.unwrap() })
}

/// Runs to its end on a runtime of its own, for callers that cannot await.
fn apart<T: Send + 'static>(work: impl AsyncFnOnce() -> T + Send + 'static) -> T {
    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    std::thread::spawn(move || runtime.block_on(work()))
        .join()
        .unwrap()
}

async fn execute(options: &PgConnectOptions, sql: &str) -> sqlx::Result<()> {
    sqlx::raw_sql(AssertSqlSafe(sql))
        .execute(&mut options.connect().await?)
        .await
        .map(drop)
}

pub struct Database {
    pub options: PgConnectOptions,
    name: String,
    /// Since a new connection costs more than most queries do.
    reader: PgPool,
    _watchdog: Watchdog,
}

impl Database {
    pub async fn with_demo() -> Self {
        Self::copy_of("demo").await
    }

    pub async fn empty() -> Self {
        Self::copy_of("template0").await
    }

    async fn copy_of(template: &str) -> Self {
        let watchdog = Watchdog::start();
        let name = format!("test_{}", Uuid::new_v4().simple());
        let create = format!(
            "CREATE DATABASE {name} TEMPLATE {template} {}",
            SHARED.copy_strategy
        );
        on_server(create).await.unwrap();
        let options = SHARED.cluster.options().database(&name);
        Self {
            reader: PgPool::connect_lazy_with(options.clone()),
            options,
            name,
            _watchdog: watchdog,
        }
    }

    /// Runs the binary on this database. Gives what it printed, or else its error.
    pub async fn command(&self, arguments: &[&str]) -> Result<String, String> {
        self.command_with(&[], arguments).await
    }

    pub async fn command_with(
        &self,
        settings: Settings<'_>,
        arguments: &[&str],
    ) -> Result<String, String> {
        let socket = self.options.get_socket().unwrap().to_str().unwrap();
        let url = format!(
            "postgres://{}@localhost/{}?host={socket}",
            self.options.get_username(),
            self.name
        );
        let mut command = tokio::process::Command::new(env!("CARGO_BIN_EXE_mithril"));
        command
            .args(arguments)
            .env_clear()
            .env("DATABASE_URL", url)
            .envs(settings.iter().copied());
        let ran = command.output().await.unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if ran.status.success() {
            Ok(text(ran.stdout))
        } else {
            Err(text(ran.stderr))
        }
    }

    pub async fn execute(&self, sql: &str) -> sqlx::Result<()> {
        execute(&self.options, sql).await
    }

    /// `rows` is what follows `FROM`.
    pub async fn count(&self, rows: &str) -> i64 {
        let query = sqlx::query_scalar(AssertSqlSafe(format!("SELECT count(*) FROM {rows}")));
        query.fetch_one(&self.reader).await.unwrap()
    }

    /// The one text column of `query`.
    pub async fn texts(&self, query: &str) -> Vec<String> {
        let query = sqlx::query_scalar(AssertSqlSafe(query));
        query.fetch_all(&self.reader).await.unwrap()
    }

    /// `change` is what follows `ALTER DATABASE` and the name.
    pub async fn alter(&self, change: &str) {
        on_server(format!("ALTER DATABASE {} {change}", self.name))
            .await
            .unwrap();
    }

    /// Runs `statements` in a transaction that stays open, with its locks.
    pub async fn hold(&self, statements: &str) -> PgConnection {
        let mut holder = self.options.connect().await.unwrap();
        holder
            .execute(AssertSqlSafe(format!("BEGIN; {statements}")))
            .await
            .unwrap();
        holder
    }

    pub async fn waiting_for_locks(&self) -> i64 {
        self.count(
            "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
        )
        .await
    }

    pub async fn until_waiting(&self, for_locks: i64) {
        until("statements to wait for a lock", async || {
            self.waiting_for_locks().await >= for_locks
        })
        .await;
    }

    /// Turns every connection away, the open ones too, or lets them in again.
    pub async fn set_reachable(&self, reachable: bool) {
        let name = &self.name;
        self.alter(&format!("ALLOW_CONNECTIONS {reachable}")).await;
        let evict = format!(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        );
        on_server(evict).await.unwrap();
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        // Not waited for: it sleeps until each connection has gone, and then until a checkpoint is
        // done.
        drop(on_server(format!(
            "DROP DATABASE {} WITH (FORCE)",
            self.name
        )));
    }
}
