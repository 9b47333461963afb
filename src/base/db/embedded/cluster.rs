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
const MAX_SOCKET_FOLDER: usize = 89;
const CLUSTER_FOLDER: &str = "postgres";
const PORT: u16 = 5432;
const SYSTEM_PATH: &str = "/usr/bin:/bin";
/// Long enough for crash recovery.
const START_LIMIT: Duration = Duration::from_secs(120);
/// How long the server of a killed predecessor may take to leave.
const HANDOVER_LIMIT: Duration = Duration::from_secs(5);

/// Runs the server until standard input closes, which it does however this process ends, `kill -9` included.
const WATCHDOG: &str = r#"exec 3<&0; "$@" & server=$!
{ read -r _ <&3; kill -INT $server; } & watcher=$!
wait $server; kill $watcher 2>/dev/null"#;

/// Stops the server when dropped.
pub struct Cluster {
    sockets: PathBuf,
    /// `None` if another process runs the server.
    server: Option<Server>,
}

struct Server {
    watchdog: Child,
    temporary_sockets: Option<PathBuf>,
    _lock: File,
}

impl Cluster {
    /// Starts the cluster, making it if need be, or joins it if another process is running it.
    pub fn open(data_dir: &Path, programs: Option<&Path>) -> Result<Self> {
        let explain = |error| {
            format!(
                "cannot use the data directory {}: {error}",
                data_dir.display()
            )
        };
        fs::create_dir_all(data_dir).map_err(explain)?;
        let data_dir = data_dir.canonicalize()?;
        let data = data_dir.join(CLUSTER_FOLDER);
        let lock = File::create(data_dir.join("lock")).map_err(explain)?;
        if lock.try_lock().is_err() {
            let sockets = ready_server(&data)
                .ok_or("another mithril is starting on this data directory")?
                .1;
            return Ok(Self {
                sockets,
                server: None,
            });
        }

        let version = fs::read_to_string(data.join("PG_VERSION"))
            .ok()
            .and_then(|text| text.trim().parse().ok());
        let launcher = Launcher {
            programs: binaries::find(programs, version)?,
            user: unprivileged_user()?,
        };
        launcher.ensure_reach(&data_dir)?;
        if !data.exists() {
            launcher.initdb(&data)?;
        }
        let fits = data
            .to_str()
            .is_some_and(|path| path.len() <= MAX_SOCKET_FOLDER && !path.contains([',', '"']));
        let temporary_sockets =
            (!fits).then(|| PathBuf::from(format!("/tmp/mithril-{}", Uuid::new_v4())));
        if let Some(folder) = &temporary_sockets {
            launcher.private_folder(folder)?;
        }
        let sockets = temporary_sockets.clone().unwrap_or_else(|| data.clone());
        let watchdog = launcher.start(&data, &sockets, &data_dir.join("postgres.log"))?;
        Ok(Self {
            sockets,
            server: Some(Server {
                watchdog,
                temporary_sockets,
                _lock: lock,
            }),
        })
    }

    pub fn exists(data_dir: &Path) -> bool {
        data_dir.join(CLUSTER_FOLDER).exists()
    }

    pub fn options(&self) -> PgConnectOptions {
        let options = PgConnectOptions::new_without_pgpass()
            .socket(&self.sockets)
            .port(PORT);
        options
            .username("mithril")
            .database("postgres")
            .ssl_mode(sqlx::postgres::PgSslMode::Disable)
    }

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
        // Waiting closes the watchdog's input first.
        self.watchdog.wait().ok();
        if let Some(folder) = &self.temporary_sockets {
            fs::remove_dir_all(folder).ok();
        }
    }
}

/// The process id and socket folder of a server that takes connections, from its own lock file.
fn ready_server(data: &Path) -> Option<(String, PathBuf)> {
    let text = fs::read_to_string(data.join("postmaster.pid")).ok()?;
    match text.lines().collect::<Vec<_>>()[..] {
        [pid, _, _, _, sockets, _, _, status, ..] if status.trim() == "ready" => {
            Some((pid.into(), sockets.into()))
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
        let id = |which| {
            let printed = Command::new("id")
                .env("PATH", SYSTEM_PATH)
                .args([which, name])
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

/// PostgreSQL refuses to run as root.
fn unprivileged_user() -> Result<Option<User>> {
    if !geteuid().is_root() {
        return Ok(None);
    }
    let user = ["postgres", "nobody"].into_iter().find_map(User::named);
    Ok(Some(user.ok_or(
        "PostgreSQL cannot run as root, and there is no user `postgres` or `nobody`",
    )?))
}

struct Launcher {
    programs: PathBuf,
    user: Option<User>,
}

impl Launcher {
    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        // Its own process group, so that Ctrl-C reaches the service first and the database after it.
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

    fn ensure_reach(&self, data_dir: &Path) -> Result<()> {
        let Some(user) = &self.user else {
            return Ok(());
        };
        let mode = data_dir.metadata()?.permissions().mode();
        fs::set_permissions(data_dir, Permissions::from_mode(mode | 0o011))?;
        if self
            .command("test")
            .arg("-x")
            .arg(data_dir)
            .status()?
            .success()
        {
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

    fn private_folder(&self, folder: &Path) -> Result<()> {
        DirBuilder::new().mode(0o700).create(folder)?;
        if let Some(user) = &self.user {
            chown(folder, Some(user.uid), Some(user.gid))?;
        }
        Ok(())
    }

    /// Builds the cluster beside its place, so that an interrupted run leaves no half of one there.
    fn initdb(&self, data: &Path) -> Result<()> {
        let unfinished = data.with_extension("new");
        fs::remove_dir_all(&unfinished).ok();
        self.private_folder(&unfinished)?;
        // Trust is safe here: the only way in is a socket in a folder that only its owner can enter.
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
            return Err(format!(
                "initdb failed: {}",
                String::from_utf8_lossy(&output.stderr).trim()
            )
            .into());
        }
        Ok(fs::rename(unfinished, data)?)
    }

    fn start(&self, data: &Path, sockets: &Path, log: &Path) -> Result<Child> {
        let began = Instant::now();
        let predecessor = ready_server(data);
        loop {
            let mut watchdog = self
                .command("sh")
                .args(["-c", WATCHDOG, "watchdog"])
                .arg(self.programs.join("postgres"))
                .args([Path::new("-D"), data, Path::new("-k"), sockets])
                .args(["-p", &PORT.to_string(), "-c", "listen_addresses="])
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(File::create(log)?)
                .spawn()?;
            while watchdog.try_wait()?.is_none() && began.elapsed() < START_LIMIT {
                let is_new =
                    || ready_server(data) != predecessor || began.elapsed() > HANDOVER_LIMIT;
                if ready_server(data).is_some() && is_new() {
                    return Ok(watchdog);
                }
                sleep(Duration::from_millis(20));
            }
            watchdog.wait()?;
            if began.elapsed() > HANDOVER_LIMIT {
                return Err(format!(
                    "PostgreSQL did not start: {}",
                    fs::read_to_string(log)?.trim()
                )
                .into());
            }
            sleep(Duration::from_millis(200));
        }
    }
}
