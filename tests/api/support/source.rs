//! The project's own files, for the tests that read them.

use std::collections::BTreeMap;
use std::path::Path;

/// The text of each Rust file in `folder` and below it, by its path from there.
pub fn rust_files(folder: &str) -> BTreeMap<String, String> {
    let mut files = files_in(folder);
    files.retain(|name, _| name.ends_with(".rs"));
    files
}

/// The same for files of every kind.
pub fn files_in(folder: &str) -> BTreeMap<String, String> {
    let mut files = BTreeMap::new();
    let mut folders = vec![Path::new(folder).to_owned()];
    while let Some(next) = folders.pop() {
        for entry in std::fs::read_dir(next).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                folders.push(path);
            } else {
                let name = path.strip_prefix(folder).unwrap().display().to_string();
                files.insert(name, std::fs::read_to_string(&path).unwrap());
            }
        }
    }
    files
}
