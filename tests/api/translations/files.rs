//! Every language has every message, every message is used, and no text is left in the code.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use mithril::error::Reason;

use super::catalog::{self, Catalog, ENGLISH, File, Message, Piece};
use super::english::english_words;
use super::literals::{self, without_tests};
use crate::support::source::{files_in, rust_files};

/// Files whose Cyrillic is data, and no text for people.
const CYRILLIC_DATA: [&str; 7] = [
    "base/input/email.rs",
    "cli/demo/seed.rs",
    "cli/demo/signing_key.rs",
    "domain/people/patients/register/demo.rs",
    "domain/people/users/drfo_number.rs",
    "domain/people/users/strength.rs",
    "web/routing/examples.rs",
];

pub fn catalogs() -> BTreeMap<String, Catalog> {
    let files = catalog::read_files(Path::new("locales")).unwrap();
    catalog::parse(&files).unwrap_or_else(|errors| panic!("{errors:#?}"))
}

fn files(english: &str, tag: &str, translation: &str) -> [File; 2] {
    [(ENGLISH, english), (tag, translation)].map(|(tag, source)| File {
        tag: tag.into(),
        name: "a.ftl".into(),
        source: source.into(),
    })
}

#[test]
fn each_kind_of_mistake_in_a_translation_is_found() {
    let english = "one = One\ntwo = Two { $name }";
    let errors = |tag, translation| catalog::parse(&files(english, tag, translation)).err();
    let correct = "one = 1\ntwo = { $name } 2";
    assert_eq!(errors("pt-BR", correct), None);
    assert!(errors("Polish", correct).unwrap()[0].contains("must be a language tag"));
    for (translation, expected) in [
        ("two = { $name }", "locales/pl: one is missing"),
        (
            "one = 1\ntwo = { $name }\nthree = 3",
            "locales/pl: three is not in locales/en",
        ),
        ("one = 1\ntwo = 2", "two must have the arguments {\"name\"}"),
        ("one = 1\ntwo = { $nmae }", "two must have the arguments"),
        (
            "one = 1\ntwo = { $name ->\n *[other] { $count }\n }",
            "two must have the arguments",
        ),
        ("one = 1\ntwo { $name }", "locales/pl/a.ftl: line 2: "),
        ("one = 1\none = 1", "one is defined twice"),
        ("one = { two }", "one may hold only text"),
    ] {
        let errors = errors("pl", translation).expect(translation);
        assert!(
            matches!(&errors[..], [only] if only.contains(expected)),
            "{errors:?}"
        );
    }
}

#[test]
fn a_file_is_read_as_an_editor_saved_it_or_is_refused_by_name() {
    let locales = tempfile::tempdir().unwrap();
    let path = locales.path().join("uk/a.ftl");
    fs::create_dir(path.parent().unwrap()).unwrap();
    let read = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        catalog::read_files(locales.path()).map(|files| files[0].source.clone())
    };
    let text = "one = Один";
    let marked = format!("\u{feff}{text}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(marked.as_bytes()).unwrap(), text);
    assert_eq!(read(&utf16).unwrap(), text);

    let error = read(&encoding_rs::WINDOWS_1251.encode(text).0).unwrap_err();
    assert!(error.to_string().contains("uk/a.ftl: not UTF-8"), "{error}");
}

/// The last clause of a message, which no argument of the code's format string is part of.
fn ending(message: &Message) -> &str {
    match message.pieces.last() {
        Some(Piece::Text(text)) => text.rsplit(", ").next().unwrap(),
        other => panic!("a message must end in text, not in {other:?}"),
    }
}

/// `wire_texts.rs` checks the hints, the field errors and the warnings.
fn unused<'a>(english: &'a Catalog, source: &str, keys: &BTreeSet<String>) -> Vec<&'a str> {
    let source = source
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .replace(" .", ".");
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let mut accessed = BTreeSet::new();
    for receiver in [
        "t.",
        "texts().",
        "Texts::of(language).",
        "Texts::of(LANGUAGE).",
    ] {
        for (start, _) in source.match_indices(receiver) {
            if !source[..start].ends_with(is_name) {
                accessed.extend(
                    source[start + receiver.len()..]
                        .split(|c| !is_name(c))
                        .next(),
                );
            }
        }
    }
    let is_used = |id: &str| match id.split_once('-') {
        None => accessed.contains(id),
        Some(("hint" | "field" | "warning", _)) => true,
        Some(("message", _)) => source.contains(ending(&english[id])),
        Some(("reason", code)) => Reason::of_code(code.trim_end_matches(".hint")).is_some(),
        Some(("area" | "identity" | "resource" | "action", key)) => keys.contains(key),
        Some(("rule", rule)) => source.contains(&format!("\"{rule}\",")),
        Some(_) => false,
    };
    english
        .keys()
        .map(String::as_str)
        .filter(|id| !is_used(id))
        .collect()
}

#[test]
fn every_message_is_used() {
    let rust = rust_files("src");
    let templates = files_in("templates");
    let source: String = rust
        .values()
        .chain(templates.values())
        .map(|text| without_tests(text))
        .collect();
    let scope_keys = [
        "web/ui/wording/scope_vocabulary.rs",
        "domain/tokens/identity_scopes.rs",
    ]
    .into_iter()
    .flat_map(|name| literals::strings(literals::tokens(&rust[name]), &[]))
    .collect();
    assert_eq!(unused(&catalogs()[ENGLISH], &source, &scope_keys), [""; 0]);
}

#[test]
fn an_unused_message_would_be_found() {
    let messages = "name = A\ntitle = B\naction-read = C\naction-fly = D\nreason-gone = E";
    let catalogs = catalog::parse(&files(messages, "uk", messages)).unwrap();
    let found = unused(
        &catalogs[ENGLISH],
        "c.t\n.title, client.name",
        &["read".into()].into(),
    );
    assert_eq!(found, ["action-fly", "name", "reason-gone"]);
}

#[test]
fn the_ukrainian_files_hold_no_english() {
    for (id, message) in &catalogs()["uk"] {
        for piece in &message.pieces {
            if let Piece::Text(text) = piece {
                assert_eq!(english_words(text), [""; 0], "{id}");
            }
        }
    }
}

#[test]
fn cyrillic_is_left_in_the_source_only_as_data() {
    let has_cyrillic = |text: &str| text.contains(|c| ('\u{400}'..='\u{4FF}').contains(&c));
    let found: Vec<String> = rust_files("src")
        .into_iter()
        .chain(files_in("templates"))
        .filter(|(_, text)| has_cyrillic(without_tests(text)))
        .map(|(name, _)| name)
        .collect();
    assert_eq!(found, CYRILLIC_DATA);
}
