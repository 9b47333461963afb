//! Creating, starting and stopping the cluster.

use std::fs::{self, DirBuilder, File, Permissions};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rustix::process::geteuid;
use sqlx::postgres::PgConnectOptions;
use uuid::Uuid;

use super::binaries;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// A socket's path may have 103 bytes on macOS, and `/.s.PGSQL.5432` takes 14 of them.
const MAX_SOCKET_FOLDER_LENGTH: usize = 89;
const CLUSTER_FOLDER: &str = "postgres";
const PORT: u16 = 5432;
const SYSTEM_PATH: &str = "/usr/bin:/bin";
/// Long enough for crash recovery.
const START_TIMEOUT: Duration = Duration::from_secs(120);
/// How long to wait for the PostgreSQL server of a killed Mithril process to exit.
const HANDOVER_TIMEOUT: Duration = Duration::from_secs(5);

/// A shell script that runs the server until its standard input closes. That happens however this
/// process ends, even by `kill -9`.
const WATCHDOG: &str = r#"exec 3<&0; "$@" & server=$!
{ read -r _ <&3; kill -INT $server; } & watcher=$!
wait $server; kill $watcher 2>/dev/null"#;

/// Stops the server when dropped.
pub struct Cluster {
    socket_dir: PathBuf,
    /// `None` if another process runs the server.
    server: Option<Server>,
}

struct Server {
    watchdog: Child,
    temporary_socket_dir: Option<PathBuf>,
    _lock: File,
}

impl Cluster {
    /// Starts the cluster, making it if need be, or joins it if another process is running it.
    pub fn open(data_dir: &Path, programs: Option<&Path>) -> Result<Self> {
        let describe_error = |error| {
            format!(
                "cannot use the data directory {}: {error}",
                data_dir.display()
            )
        };
        fs::create_dir_all(data_dir).map_err(describe_error)?;
        let data_dir = data_dir.canonicalize()?;
        let cluster_dir = data_dir.join(CLUSTER_FOLDER);
        let lock = File::create(data_dir.join("lock")).map_err(describe_error)?;
        if lock.try_lock().is_err() {
            let (_pid, socket_dir) = ready_server(&cluster_dir)
                .ok_or("another mithril is starting on this data directory")?;
            return Ok(Self {
                socket_dir,
                server: None,
            });
        }

        let version = fs::read_to_string(cluster_dir.join("PG_VERSION"))
            .ok()
            .and_then(|text| text.trim().parse().ok());
        let launcher = Launcher {
            programs: binaries::find(programs, version)?,
            user: unprivileged_user()?,
        };
        launcher.ensure_accessible(&data_dir)?;
        if !cluster_dir.exists() {
            launcher.initdb(&cluster_dir)?;
        }

        let can_hold_socket = cluster_dir.to_str().is_some_and(|path| {
            path.len() <= MAX_SOCKET_FOLDER_LENGTH && !path.contains([',', '"'])
        });
        let temporary_socket_dir =
            (!can_hold_socket).then(|| PathBuf::from(format!("/tmp/mithril-{}", Uuid::new_v4())));
        if let Some(folder) = &temporary_socket_dir {
            launcher.create_private_folder(folder)?;
        }
        let socket_dir = temporary_socket_dir
            .clone()
            .unwrap_or_else(|| cluster_dir.clone());
        let watchdog = launcher.start(&cluster_dir, &socket_dir, &data_dir.join("postgres.log"))?;
        Ok(Self {
            socket_dir,
            server: Some(Server {
                watchdog,
                temporary_socket_dir,
                _lock: lock,
            }),
        })
    }

    pub fn exists(data_dir: &Path) -> bool {
        data_dir.join(CLUSTER_FOLDER).exists()
    }

    pub fn options(&self) -> PgConnectOptions {
        let options = PgConnectOptions::new_without_pgpass()
            .socket(&self.socket_dir)
            .port(PORT);
        options
            .username("mithril")
            .database("postgres")
            .ssl_mode(sqlx::postgres::PgSslMode::Disable)
    }

    /// True if this process started the server.
    pub fn is_ours(&self) -> bool {
        self.server.is_some()
    }

    pub fn has_died(&mut self) -> bool {
        self.server
            .as_mut()
            .is_some_and(|server| !matches!(server.watchdog.try_wait(), Ok(None)))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // `wait` first closes the watchdog's standard input, which makes it stop the server.
        self.watchdog.wait().ok();
        if let Some(folder) = &self.temporary_socket_dir {
            fs::remove_dir_all(folder).ok();
        }
    }
}

/// Reads the process id and the socket folder from `postmaster.pid`, if the server is ready for
/// connections.
fn ready_server(cluster_dir: &Path) -> Option<(String, PathBuf)> {
    let text = fs::read_to_string(cluster_dir.join("postmaster.pid")).ok()?;
    match text.lines().collect::<Vec<_>>()[..] {
        [pid, _, _, _, socket_dir, _, _, status, ..] if status.trim() == "ready" => {
            Some((pid.into(), socket_dir.into()))
        }
        _ => None,
    }
}

struct User {
    name: &'static str,
    uid: u32,
    gid: u32,
}

impl User {
    fn named(name: &'static str) -> Option<Self> {
        let id = |flag| {
            let printed = Command::new("id")
                .env("PATH", SYSTEM_PATH)
                .args([flag, name])
                .output()
                .ok()?
                .stdout;
            str::from_utf8(&printed).ok()?.trim().parse().ok()
        };
        Some(Self {
            name,
            uid: id("-u")?,
            gid: id("-g")?,
        })
    }
}

/// The user to run PostgreSQL as if this process is root, because PostgreSQL refuses to run as
/// root.
fn unprivileged_user() -> Result<Option<User>> {
    if !geteuid().is_root() {
        return Ok(None);
    }
    let user = ["postgres", "nobody"].into_iter().find_map(User::named);
    let user =
        user.ok_or("PostgreSQL cannot run as root, and there is no user `postgres` or `nobody`")?;
    Ok(Some(user))
}

struct Launcher {
    programs: PathBuf,
    user: Option<User>,
}

impl Launcher {
    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        // A separate process group keeps Ctrl-C from the database, so that the service stops first.
        command
            .current_dir("/")
            .process_group(0)
            .env_clear()
            .env("PATH", SYSTEM_PATH)
            .env("LC_ALL", "C");
        if let Some(user) = &self.user {
            command.uid(user.uid).gid(user.gid);
        }
        command
    }

    /// Lets the unprivileged user enter `data_dir`, and fails if a parent folder prevents that.
    fn ensure_accessible(&self, data_dir: &Path) -> Result<()> {
        let Some(user) = &self.user else {
            return Ok(());
        };
        let mode = data_dir.metadata()?.permissions().mode();
        fs::set_permissions(data_dir, Permissions::from_mode(mode | 0o011))?;
        let can_enter = self.command("test").arg("-x").arg(data_dir).status()?;
        if can_enter.success() {
            return Ok(());
        }
        Err(format!(
            "PostgreSQL cannot run as root, and the user `{}` cannot reach {}: \
             set MITHRIL_DATA_DIR to a place such as /var/lib/mithril",
            user.name,
            data_dir.display()
        )
        .into())
    }

    fn create_private_folder(&self, folder: &Path) -> Result<()> {
        DirBuilder::new().mode(0o700).create(folder)?;
        if let Some(user) = &self.user {
            chown(folder, Some(user.uid), Some(user.gid))?;
        }
        Ok(())
    }

    /// Builds the cluster in a temporary folder and then renames it, so that an interrupted run
    /// leaves no half-made cluster.
    fn initdb(&self, cluster_dir: &Path) -> Result<()> {
        let unfinished = cluster_dir.with_extension("new");
        fs::remove_dir_all(&unfinished).ok();
        self.create_private_folder(&unfinished)?;
        // `--auth=trust` is safe here: the only way in is a socket in a folder that only its owner
        // can enter.
        let flags = [
            "--username=mithril",
            "--auth=trust",
            "--encoding=UTF8",
            "--locale=C",
        ];
        let output = self
            .command(self.programs.join("initdb"))
            .args(flags)
            .arg(&unfinished)
            .output()?;
        if !output.status.success() {
            let stderr = String::from_utf8_lossy(&output.stderr);
            return Err(format!("initdb failed: {}", stderr.trim()).into());
        }
        Ok(fs::rename(unfinished, cluster_dir)?)
    }

    /// Returns the watchdog once the server is ready. A start fails while a previous server is
    /// still exiting, so it is retried until `HANDOVER_TIMEOUT`.
    fn start(&self, cluster_dir: &Path, socket_dir: &Path, log: &Path) -> Result<Child> {
        let started_at = Instant::now();
        let previous_server = ready_server(cluster_dir);
        loop {
            let mut watchdog = self
                .command("sh")
                .args(["-c", WATCHDOG, "watchdog"])
                .arg(self.programs.join("postgres"))
                .args([Path::new("-D"), cluster_dir, Path::new("-k"), socket_dir])
                .args(["-p", &PORT.to_string(), "-c", "listen_addresses="])
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(File::create(log)?)
                .spawn()?;

            while watchdog.try_wait()?.is_none() && started_at.elapsed() < START_TIMEOUT {
                let is_new = || {
                    ready_server(cluster_dir) != previous_server
                        || started_at.elapsed() > HANDOVER_TIMEOUT
                };
                if ready_server(cluster_dir).is_some() && is_new() {
                    return Ok(watchdog);
                }
                sleep(Duration::from_millis(20));
            }

            watchdog.wait()?;
            if started_at.elapsed() > HANDOVER_TIMEOUT {
                let log = fs::read_to_string(log)?;
                return Err(format!("PostgreSQL did not start: {}", log.trim()).into());
            }
            sleep(Duration::from_millis(200));
        }
    }
}
