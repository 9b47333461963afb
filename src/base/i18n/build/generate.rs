//! Writes the Rust files that `base::i18n` includes.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::catalog::{self, Catalog, ENGLISH, File, Message, Piece};

const FIRST_LANGUAGES: [&str; 2] = ["uk", ENGLISH];

pub fn embed_locales() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=locales");
    let files = catalog::read_files(Path::new("locales"))?;
    let catalogs = match catalog::parse(&files) {
        Ok(catalogs) => catalogs,
        Err(errors) => {
            for error in errors {
                println!("cargo::error={error}");
            }
            return Ok(());
        }
    };
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("languages.rs"), languages(catalogs.keys()))?;
    fs::write(out.join("files.rs"), sources(&files))?;
    fs::write(out.join("patterns.rs"), patterns(&catalogs[ENGLISH]))?;
    fs::write(out.join("texts.rs"), texts(&catalogs[ENGLISH]))?;
    Ok(())
}

fn languages<'a>(tags: impl Iterator<Item = &'a String>) -> String {
    let others = tags
        .map(String::as_str)
        .filter(|tag| !FIRST_LANGUAGES.contains(tag));
    let tags = FIRST_LANGUAGES.into_iter().chain(others);
    array(tags.map(|tag| format!("Language({tag:?})")))
}

fn sources(files: &[File]) -> String {
    array(
        files
            .iter()
            .map(|file| format!("({:?}, {:?})", file.tag, file.source)),
    )
}

fn patterns(english: &Catalog) -> String {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => format!("Text({text:?})"),
        Piece::Argument(name) => format!("Argument({name:?})"),
    };
    let looked_up = english.iter().filter(|(id, _)| is_looked_up(id));
    array(looked_up.map(|(id, message)| {
        let pieces = array(message.pieces.iter().map(piece));
        format!("Pattern {{ id: {id:?}, pieces: &{pieces} }}")
    }))
}

fn texts(english: &Catalog) -> String {
    let mut fields = String::new();
    let mut values = String::new();
    let mut methods = String::new();
    for (id, message) in english.iter().filter(|(id, _)| !is_looked_up(id)) {
        if message.arguments.is_empty() {
            fields += &format!("pub {id}: &'static str,\n");
            values += &format!("{id}: text({id:?}),\n");
        } else {
            methods += &method(id, message);
        }
    }
    format!(
        "pub struct Texts {{
            pub language: Language,
            bundle: Bundle,
            {fields}
        }}

        impl Texts {{
            fn new(language: Language, bundle: Bundle) -> Self {{
                // Each language is loaded once, and is kept until the process ends.
                let text = |id| &*bundle.format(id, &[]).unwrap_or_default().leak();
                Self {{ {values} language, bundle }}
            }}

            {methods}
        }}"
    )
}

/// The parameters are in alphabetical order, so that rewording a sentence cannot swap them.
fn method(id: &str, message: &Message) -> String {
    let names = || message.arguments.iter();
    let parameters: String = names()
        .map(|name| format!(", {name}: impl Display"))
        .collect();
    let arguments = array(names().map(|name| format!("({name:?}, &{name})")));
    format!(
        "pub fn {id}(&self{parameters}) -> String {{
            self.bundle.format({id:?}, &{arguments}).unwrap_or_default()
        }}\n"
    )
}

fn is_looked_up(id: &str) -> bool {
    id.contains('-')
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(",\n"))
}
