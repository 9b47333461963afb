#[path = "src/base/i18n/build/mod.rs"]
mod i18n;

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

const SHORT_COMMIT: usize = 7;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=migrations");
    println!("cargo:rerun-if-env-changed=SQLX_OFFLINE");
    // A DATABASE_URL meant for running must not make the build call that database.
    if env::var_os("SQLX_OFFLINE").is_none() {
        println!("cargo:rustc-env=SQLX_OFFLINE=true");
    }

    println!("cargo:rerun-if-env-changed=BUILD_COMMIT");
    let given = env::var("BUILD_COMMIT")
        .ok()
        .filter(|commit| !commit.is_empty());
    let commit = given.or_else(commit_of_checkout).or_else(commit_of_package);
    println!(
        "cargo:rustc-env=BUILD_COMMIT={:.SHORT_COMMIT$}",
        commit.as_deref().unwrap_or("unknown")
    );

    i18n::embed_locales()
}

fn commit_of_checkout() -> Option<String> {
    // Named, or git would answer for any repository that the source was unpacked in.
    let git = |arguments: &[&str]| {
        let ran = Command::new("git")
            .args(["--git-dir=.git", "rev-parse"])
            .args(arguments)
            .output()
            .ok()?;
        ran.status
            .success()
            .then(|| String::from_utf8_lossy(&ran.stdout).trim().to_owned())
    };
    // Git writes this whenever HEAD moves.
    let reflog = git(&["--git-path", "logs/HEAD"])?;
    if Path::new(&reflog).exists() {
        println!("cargo:rerun-if-changed={reflog}");
    }
    git(&["HEAD"])
}

/// `cargo package` leaves it in this file.
fn commit_of_package() -> Option<String> {
    let info = fs::read_to_string(".cargo_vcs_info.json").ok()?;
    Some(
        info.split_once(r#""sha1":"#)?
            .1
            .split('"')
            .nth(1)?
            .to_owned(),
    )
}
