//! Each hint, field error and warning in the code has a message with the same English.
//!
//! Any of them can reach a page, because the console shows the log of refusals.

use std::collections::{BTreeMap, BTreeSet};

use super::catalog::{ENGLISH, Message, Piece};
use super::files::catalogs;
use super::literals::{function_bodies, strings, tokens};
use crate::support::console::between;
use crate::support::source::rust_files;

/// Every phrase in a function that calls one of these is taken for a hint or a field error.
const CONSTRUCTORS: [&str; 11] = [
    ".hint(",
    ".with_hint(",
    ".lacking(",
    "Invalid::new(",
    "::invalid(",
    "applicable(",
    "malformed(",
    "no_rule(",
    "refuse_ignored(",
    "require_some_scope(",
    "within_limit(",
];
/// These files write them in other ways too, so every phrase in them counts.
const WHOLE_FILES: [&str; 4] = [
    "base/error/error_type.rs",
    "base/input/",
    "base/net/redirect_uri.rs",
    "base/scope.rs",
];
/// What these are given is never shown as a hint or a field error.
const OTHER_CALLS: [&str; 9] = [
    "because",
    "internal",
    "json",
    "query",
    "query_as",
    "query_scalar",
    "warn",
    "with_message",
    "within_limit",
];
/// Phrases beside a hint that are something else, such as parts of an `error.message`.
const OTHER_PHRASES: &[&str] = &[
    "JSON must be nested at most {} levels deep",
    "The body is not valid JSON: {}",
    "The body must be a JSON object",
    "compressed with gzip",
    "employee:read declaration:read",
    "expires_at > ?",
    "id = ?",
    "recursion limit",
    "the signature verifier",
    "the signature verifier answered {}",
    "the signature verifier's reply is not in eHealth's form",
    "{} Missing allowances: {}",
];
/// Phrases that are translated by a message of another shape, and that shape.
const ALIASES: [(&str, &str); 2] = [
    (
        "is not read here; the query takes role_name, role_id, client_id",
        "is not read here; the query takes {}",
    ),
    (
        "{}: only a public client may have a private scheme",
        "only a public client may have a private scheme",
    ),
];
/// The field errors of `serde_json`.
const WRITTEN_ELSEWHERE: [&str; 1] = ["{} at line {} column {}"];

/// Phrases that the code completes with more English, and so need a message for each ending.
const ENDINGS: [(&str, &str, &[&str]); 4] = [
    (
        "It was {verb} at {since}",
        "{verb}",
        &["revoked", "suspended"],
    ),
    (
        "It must hold at most {MAX_ITEMS} {name}",
        "{name}",
        &["signers", "OCSP replies", "certificates"],
    ),
    (
        "is not read here; the {place} takes {expected}",
        "{place}",
        &["query", "body"],
    ),
    (
        "must be {expected}",
        "{expected}",
        &["a UUID", "true or false", "a whole number, not negative"],
    ),
];

fn phrases_in(files: &BTreeMap<String, String>) -> BTreeSet<String> {
    let mut phrases = BTreeSet::new();
    for (name, source) in files {
        let code = if WHOLE_FILES.iter().any(|parser| name.starts_with(parser)) {
            vec![tokens(source)]
        } else {
            let mut bodies = function_bodies(tokens(source));
            bodies.retain(|body| {
                let body = body.to_string().replace(' ', "");
                CONSTRUCTORS.iter().any(|call| body.contains(call))
            });
            bodies
        };
        phrases.extend(
            code.into_iter()
                .flat_map(|code| strings(code, &OTHER_CALLS)),
        );
    }
    phrases.retain(|phrase| shape(phrase).contains(char::is_lowercase) && phrase.contains(' '));
    phrases
}

/// Empties each placeholder of a format string, as their names differ from the messages'.
fn shape(phrase: &str) -> String {
    let phrase = phrase.replace("{{", "(").replace("}}", ")");
    let mut parts = phrase.split('{');
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |shape, part| {
        format!(
            "{shape}{{}}{}",
            part.split_once('}').map_or(part, |(_, rest)| rest)
        )
    })
}

fn shape_of_message(message: &Message) -> String {
    let pieces = message.pieces.iter().map(|piece| match piece {
        Piece::Text(text) => text.replace('{', "{{").replace('}', "}}"),
        Piece::Argument(name) => format!("{{{name}}}"),
    });
    shape(&pieces.collect::<String>())
}

fn shapes_in_source() -> BTreeSet<String> {
    let files = rust_files("src");
    for call in CONSTRUCTORS {
        let is_called = files.values().any(|source| source.contains(call));
        assert!(is_called, "no longer in the code: {call}");
    }
    let mut phrases = phrases_in(&files);
    for (phrase, placeholder, endings) in ENDINGS {
        assert!(phrase.contains(placeholder), "{phrase} lacks {placeholder}");
        assert!(phrases.remove(phrase), "no longer in the code: {phrase}");
        for ending in endings {
            phrases.remove(*ending);
            phrases.insert(phrase.replace(placeholder, ending));
        }
    }
    // `Reason::lacking` adds the scopes to its first argument.
    for call in files
        .values()
        .flat_map(|source| source.split(".lacking(").skip(1))
    {
        let lead = between(call, "\"", "\"").unwrap();
        phrases.remove(lead);
        phrases.insert(format!("{lead}: {{}}"));
    }
    for source in files
        .values()
        .filter(|source| source.contains("impl Record for"))
    {
        let name = between(source, "const NAME: &str = \"", "\"").unwrap();
        phrases.insert(format!("No such {}", name.replace('_', " ")));
    }
    assert!(phrases.remove("No such {}"));
    let mut shapes: BTreeSet<String> = phrases.iter().map(|phrase| shape(phrase)).collect();
    shapes.retain(|shape| !OTHER_PHRASES.contains(&shape.as_str()));
    for (phrase, alias) in ALIASES {
        if shapes.remove(phrase) {
            shapes.insert(alias.into());
        }
    }
    shapes.extend(WRITTEN_ELSEWHERE.map(String::from));
    shapes
}

#[test]
fn hints_and_field_errors_in_the_code_and_in_the_files_are_the_same() {
    let catalogs = catalogs();
    let shapes_of = |families: &[&str]| -> BTreeSet<String> {
        let is_wanted = |id: &str| {
            id.split_once('-')
                .is_some_and(|(family, _)| families.contains(&family))
        };
        let messages = catalogs[ENGLISH].iter().filter(|(id, _)| is_wanted(id));
        messages
            .map(|(_, message)| shape_of_message(message))
            .collect()
    };
    let in_files = shapes_of(&["hint", "field", "warning"]);
    let in_source = shapes_in_source();

    let untranslated: Vec<_> = in_source.difference(&in_files).collect();
    let unused: Vec<_> = in_files.difference(&in_source).collect();
    assert!(
        untranslated.is_empty() && unused.is_empty(),
        "add to locales/, or to OTHER_PHRASES: {untranslated:#?}\nremove from locales/: {unused:#?}"
    );
}

#[test]
fn a_new_hint_or_field_error_would_be_found() {
    let source = r#"
        fn direct() { Reason::Forbidden.hint("Ask someone else").because("for the log") }
        impl Thing {
            /// Not a phrase.
            fn indirect() {
                let problem = format!("must be {MAX} long");
                Error::invalid("name", "length", problem)
            }
        }
        fn unrelated() { println!("Something else") }
    "#;
    let found = phrases_in(&[("domain/a.rs".into(), source.into())].into());
    assert_eq!(
        Vec::from_iter(found),
        ["Ask someone else", "must be {MAX} long"]
    );
}
