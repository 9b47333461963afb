//! Finding PostgreSQL's server programs.

use std::path::{Path, PathBuf};
use std::process::Command;

const MIN_MAJOR_VERSION: u32 = 14;

/// Folders that may have a subfolder for each installed version.
const VERSION_PARENTS: [&str; 4] = [
    "/usr/lib/postgresql",
    "/usr",
    "/opt/homebrew/opt",
    "/usr/local/opt",
];
const SOURCE_INSTALL_FOLDER: &str = "/usr/local/pgsql/bin";

/// Finds the folder with `initdb` and `postgres`. If a cluster exists already, their major version
/// must be its `data_version`.
pub fn find(configured: Option<&Path>, data_version: Option<u32>) -> Result<PathBuf, String> {
    let folders = configured.map_or_else(default_folders, |folder| vec![folder.to_owned()]);
    let is_suitable = |major| match data_version {
        Some(required) => major == required,
        None => major >= MIN_MAJOR_VERSION,
    };
    let mut other_versions = Vec::new();
    for folder in folders {
        match major_version(&folder) {
            Some(major) if is_suitable(major) => return Ok(folder),
            Some(major) => other_versions.push(major),
            None => {}
        }
    }

    Err(match (data_version, other_versions.first(), configured) {
        (Some(data_version), Some(found), _) => format!(
            "the data directory was made by PostgreSQL {data_version}, but version {found} is \
             installed: install {data_version} and set MITHRIL_POSTGRES_BIN, or convert the data \
             with pg_upgrade"
        ),
        (_, _, Some(folder)) => format!(
            "MITHRIL_POSTGRES_BIN: {} holds no initdb and postgres of version {MIN_MAJOR_VERSION} \
             or later",
            folder.display()
        ),
        _ => format!(
            "PostgreSQL {MIN_MAJOR_VERSION} or later was not found. Install it (`apt-get install \
             postgresql`, `dnf install postgresql-server`, `brew install postgresql@17`), set \
             MITHRIL_POSTGRES_BIN to the folder with initdb, or set DATABASE_URL"
        ),
    })
}

fn default_folders() -> Vec<PathBuf> {
    let mut folders: Vec<_> =
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
    folders.extend(stdout_of(Command::new("pg_config").arg("--bindir")).map(PathBuf::from));
    for parent in VERSION_PARENTS {
        let entries = std::fs::read_dir(parent).into_iter().flatten().flatten();
        let mut versions: Vec<_> = entries.map(|entry| entry.path().join("bin")).collect();
        versions.sort_unstable_by(|a, b| b.cmp(a));
        folders.extend(versions);
    }
    folders.push(SOURCE_INSTALL_FOLDER.into());
    folders
}

fn major_version(folder: &Path) -> Option<u32> {
    folder.join("initdb").metadata().ok()?;
    // As in `postgres (PostgreSQL) 15.18 (Debian 15.18-0+deb12u1)`.
    let version = stdout_of(Command::new(folder.join("postgres")).arg("--version"))?;
    let number = version.split_whitespace().nth(2)?;
    let major = number.split(|c: char| !c.is_ascii_digit()).next()?;
    major.parse().ok()
}

fn stdout_of(command: &mut Command) -> Option<String> {
    let output = command
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}
