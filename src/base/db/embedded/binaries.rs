//! Finding PostgreSQL's server programs.

use std::path::{Path, PathBuf};
use std::process::Command;

const OLDEST_MAJOR: u32 = 14;

/// Folders whose subfolders are versions, and folders that hold the programs themselves.
const VERSIONED: [&str; 4] = [
    "/usr/lib/postgresql",
    "/usr",
    "/opt/homebrew/opt",
    "/usr/local/opt",
];
const PLAIN: [&str; 1] = ["/usr/local/pgsql/bin"];

/// The folder with `initdb` and `postgres`: of the major version `wanted` if there is data already.
pub fn find(chosen: Option<&Path>, wanted: Option<u32>) -> Result<PathBuf, String> {
    let folders = chosen.map_or_else(usual_folders, |folder| vec![folder.to_owned()]);
    let mut others = Vec::new();
    for folder in folders {
        match major_version(&folder) {
            Some(major) if wanted.map_or(major >= OLDEST_MAJOR, |wanted| wanted == major) => {
                return Ok(folder);
            }
            Some(major) => others.push(major),
            None => {}
        }
    }
    Err(match (wanted, others.first(), chosen) {
        (Some(wanted), Some(found), _) => format!(
            "the data directory was made by PostgreSQL {wanted}, but version {found} is installed: \
             install {wanted} and set MITHRIL_POSTGRES_BIN, or convert the data with pg_upgrade"
        ),
        (_, _, Some(folder)) => format!(
            "MITHRIL_POSTGRES_BIN: {} holds no initdb and postgres of version {OLDEST_MAJOR} or later",
            folder.display()
        ),
        _ => format!(
            "PostgreSQL {OLDEST_MAJOR} or later was not found. Install it (`apt-get install postgresql`, \
             `dnf install postgresql-server`, `brew install postgresql@17`), set MITHRIL_POSTGRES_BIN to \
             the folder with initdb, or set DATABASE_URL"
        ),
    })
}

fn usual_folders() -> Vec<PathBuf> {
    let mut folders: Vec<_> =
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
    folders.extend(output(Command::new("pg_config").arg("--bindir")).map(PathBuf::from));
    for parent in VERSIONED {
        let entries = std::fs::read_dir(parent).into_iter().flatten().flatten();
        let mut versions: Vec<_> = entries.map(|entry| entry.path().join("bin")).collect();
        versions.sort_unstable_by(|a, b| b.cmp(a));
        folders.extend(versions);
    }
    folders.extend(PLAIN.map(PathBuf::from));
    folders
}

fn major_version(folder: &Path) -> Option<u32> {
    folder.join("initdb").metadata().ok()?;
    // As in `postgres (PostgreSQL) 15.18 (Debian 15.18-0+deb12u1)`.
    let version = output(Command::new(folder.join("postgres")).arg("--version"))?;
    version
        .split_whitespace()
        .nth(2)?
        .split(|c: char| !c.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

fn output(command: &mut Command) -> Option<String> {
    let output = command
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}
