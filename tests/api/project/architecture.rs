//! Reads every path that the source names, and holds it to the plan in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// From the top down.
const FLOORS: [&str; 7] = ["cli", "jobs", "web", "app", "domain", "signatures", "base"];
/// The parts of `web` that are no door, from the top down. Every door stands above them.
const UNDER_THE_DOORS: [&str; 3] = ["ui", "routing", "http"];
const WEB_CRATES: [&str; 7] = [
    "askama",
    "axum",
    "cookie",
    "hyper",
    "hyper_util",
    "tower",
    "tower_http",
];
const CODE_KEYWORDS: [&str; 9] = [
    "const",
    "enum",
    "fn",
    "impl",
    "macro_rules",
    "static",
    "struct",
    "trait",
    "type",
];

const IN_MACRO: &str = "dollar_crate";

type ModulePath = Vec<String>;

#[test]
fn the_source_keeps_to_its_floors() {
    let mut files = BTreeMap::new();
    for floor in FLOORS {
        read_folder(&Path::new("src").join(floor), &mut files);
    }
    assert!(files.len() > 100);
    assert_eq!(faults(&files), Vec::<String>::new());
}

#[test]
fn src_holds_nothing_but_the_floors() {
    let entries = std::fs::read_dir("src")
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    let names: BTreeSet<String> = entries.map(|name| name.into_string().unwrap()).collect();
    assert_eq!(
        names,
        FLOORS
            .iter()
            .chain(&["compat.rs", "lib.rs", "main.rs"])
            .map(|name| name.to_string())
            .collect()
    );
}

#[test]
fn each_kind_of_fault_would_be_found() {
    let cases: [(&[(&str, &str)], &str); 10] = [
        (&[("domain/a.rs", "use crate::app::App;")], "points up"),
        (
            &[("base/a.rs", "m! { fn f() { $crate::domain::b::g() } }")],
            "points up",
        ),
        (
            &[("web/routing/a.rs", "use crate::web::{http, admin::users};")],
            "points up",
        ),
        (&[("domain/a.rs", "use crate::db::pool;")], "names no floor"),
        (
            &[("domain/a.rs", "fn f(_: axum::Router) {}")],
            "the web floor alone",
        ),
        (
            &[("domain/a.rs", "use http::StatusCode;")],
            "the web floor alone",
        ),
        (
            &[("domain/a/mod.rs", "mod b; fn f() {}")],
            "more than a table of contents",
        ),
        (
            &[("domain/a/b.rs", "use super::Thing;")],
            "its own table of contents",
        ),
        (
            &[
                ("domain/a/b.rs", "use super::c::C;"),
                ("domain/a/c.rs", "use super::b::{self, B};"),
            ],
            "cycle",
        ),
        (
            &[
                ("domain/a/one.rs", "use crate::domain::b::B;"),
                ("domain/b.rs", "use super::c::C;"),
                ("domain/c.rs", "use super::a::other::Other;"),
                ("domain/a/other.rs", ""),
            ],
            "cycle",
        ),
    ];
    for (files, expected) in cases {
        let found = faults(
            &files
                .iter()
                .map(|(name, text)| (name.to_string(), text.to_string()))
                .collect(),
        );
        assert!(
            !found.is_empty() && found.iter().all(|fault| fault.contains(expected)),
            "{files:?}: {found:?}"
        );
    }
}

fn read_folder(folder: &Path, files: &mut BTreeMap<String, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            read_folder(&path, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let name = path
                .strip_prefix("src")
                .unwrap()
                .to_str()
                .unwrap()
                .to_owned();
            files.insert(name, std::fs::read_to_string(&path).unwrap());
        }
    }
}

/// `files` has each file's text under its name within `src`.
fn faults(files: &BTreeMap<String, String>) -> Vec<String> {
    let modules: BTreeSet<ModulePath> = files.keys().map(|name| module_of(name)).collect();
    let mut imports: BTreeMap<ModulePath, BTreeSet<ModulePath>> = BTreeMap::new();
    let mut faults = Vec::new();
    for (name, text) in files {
        let (here, tokens) = (
            module_of(name),
            text.replace("$crate", IN_MACRO)
                .parse::<TokenStream>()
                .unwrap(),
        );
        let is_code = |token: TokenTree| CODE_KEYWORDS.contains(&token.to_string().as_str());
        if name.ends_with("mod.rs") && tokens.clone().into_iter().any(is_code) {
            faults.push(format!("{name} is more than a table of contents"));
        }
        for path in paths_in(tokens) {
            match judge(&here, &path, &modules) {
                Ok(Some((from, to))) => drop(imports.entry(from).or_default().insert(to)),
                Ok(None) => {}
                Err(fault) => faults.push(format!("{name}: {} {fault}", path.join("::"))),
            }
        }
    }
    for start in imports
        .keys()
        .filter(|start| leads_back_to(start, &imports))
    {
        faults.push(format!("{} is on a cycle", start.join("::")));
    }
    faults
}

/// Returns the two neighbours in one folder that this import joins, if it leaves its own module.
fn judge(
    here: &[String],
    path: &[String],
    modules: &BTreeSet<ModulePath>,
) -> Result<Option<(ModulePath, ModulePath)>, &'static str> {
    let root = path[0].as_str();
    // The base needs `http` for the status of a refusal, and for the origins in the settings.
    if WEB_CRATES.contains(&root) && !["web", "jobs"].contains(&&*here[0])
        || root == "http" && here[0] == "domain"
    {
        return Err("is for the web floor alone");
    }
    let target = match root {
        "crate" | IN_MACRO => path[1..].to_vec(),
        "super" => {
            let ups = path
                .iter()
                .take_while(|segment| *segment == "super")
                .count();
            [&here[..here.len() - ups], &path[ups..]].concat()
        }
        _ => return Ok(None),
    };
    if depth(&target).ok_or("names no floor")? < depth(here).unwrap() {
        return Err("points up");
    }
    let shared = here
        .iter()
        .zip(&target)
        .take_while(|(one, other)| one == other)
        .count();
    // A macro's paths are followed where it is used, so they must go through the table of contents.
    if shared == here.len() || root == IN_MACRO {
        return Ok(None);
    }
    let neighbour = target
        .get(..=shared)
        .filter(|prefix| shared < 2 || modules.iter().any(|m| m.starts_with(prefix)));
    let neighbour = neighbour.ok_or("comes through its own table of contents; name the file")?;
    Ok(Some((here[..=shared].to_vec(), neighbour.to_vec())))
}

/// How far down a module is: its floor, and its place on the web floor.
fn depth(module: &[String]) -> Option<(usize, usize)> {
    let floor = FLOORS
        .iter()
        .position(|floor| module.first().is_some_and(|name| name == floor))?;
    let is_named =
        |part: &&str| module[0] == "web" && module.get(1).is_some_and(|name| name == part);
    Some((
        floor,
        UNDER_THE_DOORS
            .iter()
            .position(is_named)
            .map_or(0, |place| place + 1),
    ))
}

fn leads_back_to(start: &ModulePath, imports: &BTreeMap<ModulePath, BTreeSet<ModulePath>>) -> bool {
    let (mut seen, mut waiting) = (BTreeSet::new(), vec![start]);
    while let Some(module) = waiting.pop() {
        waiting.extend(
            imports
                .get(module)
                .into_iter()
                .flatten()
                .filter(|next| seen.insert(*next)),
        );
    }
    seen.contains(start)
}

fn module_of(file: &str) -> ModulePath {
    file.trim_end_matches(".rs")
        .trim_end_matches("/mod")
        .split('/')
        .map(str::to_owned)
        .collect()
}

/// Every `a::b::c` in a `use`, in code or in a macro. A `use` with braces gives one for each name in them.
fn paths_in(tokens: TokenStream) -> Vec<ModulePath> {
    let mut found = Vec::new();
    collect_paths(tokens, &[], &mut found);
    found
}

fn collect_paths(tokens: TokenStream, prefix: &[String], found: &mut Vec<ModulePath>) {
    let mut path = prefix.to_vec();
    // How many colons have come since the last name: after two, the path goes on.
    let mut colons = 0;
    let end = TokenTree::Punct(proc_macro2::Punct::new(';', proc_macro2::Spacing::Alone));
    for token in tokens.into_iter().chain([end]) {
        match token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(name) if colons == 2 => path.push(name.to_string()),
            TokenTree::Group(names) if colons == 2 && names.delimiter() == Delimiter::Brace => {
                collect_paths(names.stream(), &path, found);
                path = prefix.to_vec();
            }
            other => {
                let ended = std::mem::replace(&mut path, prefix.to_vec());
                if ended.len() > prefix.len().max(1) {
                    found.push(ended);
                }
                match other {
                    TokenTree::Ident(name) => path.push(name.to_string()),
                    TokenTree::Group(inner) => collect_paths(inner.stream(), &[], found),
                    _ => {}
                }
            }
        }
        colons = 0;
    }
}
