//! Files that hold secrets: readable by their owner alone, and never half written.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::base::secrets::Secret;

pub fn write(path: &Path, text: &str) -> io::Result<()> {
    write_with(path, |file| file.write_all(text.as_bytes()))
}

pub fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> io::Result<()> {
    let replace = || {
        let temporary = create_temporary(path)?;
        let mut writer = BufWriter::new(temporary.as_file());
        fill(&mut writer)?;
        writer.into_inner()?.sync_all()?;
        temporary.persist(path)?;
        File::open(folder_of(path))?.sync_all()
    };
    replace().map_err(|error| with_path(path, &error))
}

pub fn ensure_writable(path: &Path) -> io::Result<()> {
    create_temporary(path).map_err(|error| with_path(path, &error))?;
    Ok(())
}

/// Creates a file of mode 0600 next to `path`. It is removed on drop unless it is persisted.
fn create_temporary(path: &Path) -> io::Result<NamedTempFile> {
    // Renaming would replace a device such as /dev/null.
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("is not a regular file"));
    }
    fs::create_dir_all(folder_of(path))?;
    NamedTempFile::new_in(folder_of(path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

pub fn read_or_create(path: &Path, generate: fn() -> Secret) -> io::Result<Secret> {
    match fs::read_to_string(path) {
        Ok(text) => Ok(Secret::new(text.trim())),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let secret = generate();
            write(path, &format!("{}\n", secret.expose()))?;
            Ok(secret)
        }
        Err(error) => Err(with_path(path, &error)),
    }
}

fn with_path(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}
