//! Reads the Fluent files, and checks that every language has the same messages as English.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{fs, io};

use encoding_rs::UTF_8;
use fluent_syntax::ast::{Entry, Expression, InlineExpression, Pattern, PatternElement};
use fluent_syntax::parser;

pub const ENGLISH: &str = "en";
/// This argument holds English from a library, so a translation leaves it out.
const UNTRANSLATED: &str = "untranslated";

pub struct File {
    /// The name of its folder, which is a language tag.
    pub tag: String,
    pub name: String,
    pub source: String,
}

/// Messages by id. An attribute counts as a message with the id `<message>.<attribute>`.
pub type Catalog = BTreeMap<String, Message>;

#[derive(Default)]
pub struct Message {
    pub arguments: BTreeSet<String>,
    /// The message in order, without the parts that depend on a plural form.
    pub pieces: Vec<Piece>,
}

#[derive(Debug)]
pub enum Piece {
    Text(String),
    Argument(String),
}

/// Returns the `.ftl` files in the folders of `locales`, sorted by path.
pub fn read_files(locales: &Path) -> io::Result<Vec<File>> {
    let mut files = Vec::new();
    for folder in fs::read_dir(locales)? {
        let folder = folder?;
        if !folder.path().is_dir() {
            continue;
        }
        for file in fs::read_dir(folder.path())? {
            let file = file?;
            let name = file.file_name().to_string_lossy().into_owned();
            if name.ends_with(".ftl") && !name.starts_with('.') {
                files.push(File {
                    tag: folder.file_name().to_string_lossy().into_owned(),
                    name,
                    source: read_text(&file.path())?,
                });
            }
        }
    }
    files.sort_by(|a, b| (&a.tag, &a.name).cmp(&(&b.tag, &b.name)));
    Ok(files)
}

/// Reads UTF-8, or the encoding that a byte-order mark names.
fn read_text(path: &Path) -> io::Result<String> {
    let bytes = fs::read(path)?;
    let (text, _, is_malformed) = UTF_8.decode(&bytes);
    if is_malformed {
        let problem = format!("{}: not UTF-8; save the file as UTF-8", path.display());
        return Err(io::Error::other(problem));
    }
    Ok(text.into_owned())
}

/// Returns each language's catalog by its tag, or else every error that was found.
pub fn parse(files: &[File]) -> Result<BTreeMap<String, Catalog>, Vec<String>> {
    let mut catalogs: BTreeMap<String, Catalog> = BTreeMap::new();
    let mut errors = Vec::new();
    for file in files {
        let catalog = catalogs.entry(file.tag.clone()).or_default();
        if let Err(error) = add_file(catalog, &file.source) {
            errors.push(format!("locales/{}/{}: {error}", file.tag, file.name));
        }
    }
    // After a broken file, a comparison would only list that file's messages as missing.
    if errors.is_empty() {
        errors = compare_with_english(&catalogs);
    }
    if errors.is_empty() {
        Ok(catalogs)
    } else {
        Err(errors)
    }
}

fn add_file(catalog: &mut Catalog, source: &str) -> Result<(), String> {
    let resource = parser::parse(source).map_err(|(_, errors)| {
        let error = &errors[0];
        let before = source.bytes().take(error.pos.start);
        let line = 1 + before.filter(|byte| *byte == b'\n').count();
        format!("line {line}: {error}")
    })?;
    for entry in resource.body {
        let Entry::Message(entry) = entry else {
            continue;
        };
        let value = entry.value.map(|value| (entry.id.name.to_owned(), value));
        let attributes = entry.attributes.into_iter().map(|attribute| {
            (
                format!("{}.{}", entry.id.name, attribute.id.name),
                attribute.value,
            )
        });
        for (id, pattern) in value.into_iter().chain(attributes) {
            let message = read_message(&pattern)
                .ok_or_else(|| format!("{id} may hold only text, arguments and selectors"))?;
            if catalog.insert(id.clone(), message).is_some() {
                return Err(format!("{id} is defined twice"));
            }
        }
    }
    Ok(())
}

/// Returns `None` for a term, a function or a reference, whose arguments could not be checked.
fn read_message(pattern: &Pattern<&str>) -> Option<Message> {
    let mut message = Message::default();
    for element in &pattern.elements {
        let expression = match element {
            PatternElement::TextElement { value } => {
                message.pieces.push(Piece::Text((*value).into()));
                continue;
            }
            PatternElement::Placeable { expression } => expression,
        };
        match expression {
            Expression::Inline(InlineExpression::StringLiteral { value }) => {
                message.pieces.push(Piece::Text((*value).into()));
            }
            Expression::Inline(InlineExpression::VariableReference { id }) => {
                message.arguments.insert(id.name.into());
                message.pieces.push(Piece::Argument(id.name.into()));
            }
            Expression::Select {
                selector: InlineExpression::VariableReference { id },
                variants,
            } => {
                message.arguments.insert(id.name.into());
                for variant in variants {
                    message
                        .arguments
                        .extend(read_message(&variant.value)?.arguments);
                }
            }
            _ => return None,
        }
    }
    Some(message)
}

fn compare_with_english(catalogs: &BTreeMap<String, Catalog>) -> Vec<String> {
    let Some(english) = catalogs.get(ENGLISH) else {
        return vec![format!("locales/{ENGLISH} is missing")];
    };
    let mut errors = Vec::new();
    for (tag, catalog) in catalogs.iter().filter(|(tag, _)| *tag != ENGLISH) {
        let mut report = |error: String| errors.push(format!("locales/{tag}: {error}"));
        if !is_language_tag(tag) {
            report("the name must be a language tag, such as pl or pt-BR".into());
        }
        for (id, original) in english {
            let mut expected = original.arguments.clone();
            expected.remove(UNTRANSLATED);
            match catalog.get(id) {
                None => report(format!("{id} is missing")),
                Some(translation) if translation.arguments != expected => {
                    report(format!("{id} must have the arguments {expected:?}"));
                }
                Some(_) => {}
            }
        }
        for id in catalog.keys().filter(|id| !english.contains_key(*id)) {
            report(format!("{id} is not in locales/{ENGLISH}"));
        }
    }
    errors
}

fn is_language_tag(tag: &str) -> bool {
    let mut subtags = tag.split('-');
    let language = subtags.next().unwrap_or_default();
    let is_subtag = |subtag: &str| {
        (2..=8).contains(&subtag.len()) && subtag.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    (2..=3).contains(&language.len())
        && language.bytes().all(|byte| byte.is_ascii_lowercase())
        && subtags.all(is_subtag)
}
