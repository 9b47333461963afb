//! Holds the source to what `docs/architecture.md` says of it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{read_dir, read_to_string};
use std::path::Path;

use proc_macro2::TokenStream;

use super::rust_paths::{ModulePath, paths_in};
use crate::support::source::rust_files;

/// From the top down. Folders of one layer do not use each other.
const LAYERS: [&[&str]; 6] = [
    &["cli"],
    &["web", "jobs"],
    &["app"],
    &["domain"],
    &["signatures"],
    &["base"],
];
/// What the HTTP interfaces share, from the top down. Every interface stands above these.
const SHARED_BY_INTERFACES: [&str; 3] = ["ui", "routing", "http"];
const SERVER_CRATES: [&str; 6] = [
    "axum",
    "cookie",
    "hyper",
    "hyper_util",
    "tower",
    "tower_http",
];
/// The settings that are about HTTP or about what is shown. Any other belongs to a rule.
const SETTINGS_OF_WEB: [&str; 7] = [
    "access_lifetime",
    "annex_errors",
    "brand",
    "cors_origins",
    "demo",
    "demo_file",
    "has_console",
];
const CODE_KEYWORDS: &str = "const enum fn impl macro_rules static struct trait type";
const MAX_FOLDER_ENTRIES: usize = 16;

/// Stands for `$crate`, which is no token outside a macro.
const MACRO_CRATE: &str = "dollar_crate";

#[test]
fn the_source_keeps_to_its_layers() {
    let mut files = rust_files("src");
    files.retain(|name, _| !["compat.rs", "lib.rs", "main.rs"].contains(&name.as_str()));
    assert!(files.len() > 100);
    assert_eq!(faults(&files), Vec::<String>::new());
}

#[test]
fn each_kind_of_fault_would_be_found() {
    let cases = [
        ("domain/a.rs", "use crate::app::App;", "points up"),
        (
            "base/a.rs",
            "m! { fn f() { $crate::domain::b::g() } }",
            "points up",
        ),
        ("signatures/a.rs", "use crate::domain::b::B;", "points up"),
        (
            "web/routing/a.rs",
            "use crate::web::{http, admin::users};",
            "points up",
        ),
        ("jobs/a.rs", "use crate::web::ui::Layout;", "same layer"),
        ("web/a.rs", "use crate::jobs::purge;", "same layer"),
        ("domain/a.rs", "use crate::db::pool;", "names no layer"),
        ("cli/a.rs", "use crate::compat::db;", "names no layer"),
        ("utils/a.rs", "", "is in no layer"),
        (
            "domain/a.rs",
            "fn f(_: axum::Router) {}",
            "is for web alone",
        ),
        ("domain/a.rs", "use http::StatusCode;", "is for web alone"),
        ("domain/a.rs", "use askama::Template;", "is presentation"),
        (
            "domain/a.rs",
            "use crate::base::i18n::{Language, Texts};",
            "is presentation",
        ),
        ("web/a.rs", "fn f() { sqlx::query_as!(A, B) }", "is SQL"),
        (
            "jobs/a.rs",
            "use crate::base::db::conditions::Conditions;",
            "is SQL",
        ),
        (
            "web/a.rs",
            "fn f() { app\n    .config\n    .psks }",
            "setting of a rule",
        ),
        (
            "web/a.rs",
            "use crate::base::config::PasswordPolicy;",
            "setting of a rule",
        ),
        (
            "domain/a/mod.rs",
            "mod b; fn f() {}",
            "more than a table of contents",
        ),
        (
            "domain/a/b.rs",
            "use super::Thing;",
            "its own table of contents",
        ),
    ];
    for (name, code, expected) in cases {
        assert_finds(expected, &[(name, code)]);
    }
    assert_finds(
        "cycle",
        &[
            ("domain/a/b.rs", "use super::c::C;"),
            ("domain/a/c.rs", "use super::b::{self, B};"),
        ],
    );
    assert_finds(
        "cycle",
        &[
            ("domain/a/one.rs", "use crate::domain::b::B;"),
            ("domain/b.rs", "use super::c::C;"),
            ("domain/c.rs", "use super::a::other::Other;"),
            ("domain/a/other.rs", ""),
        ],
    );
    let untitled = BTreeMap::from([("domain/a.rs".to_owned(), "fn f() {}".to_owned())]);
    assert_eq!(
        faults(&untitled),
        ["domain/a.rs does not begin by saying its job"]
    );
}

fn assert_finds(expected: &str, files: &[(&str, &str)]) {
    let titled = files
        .iter()
        .map(|(name, code)| (name.to_string(), format!("//! A job.\n{code}")));
    let found = faults(&titled.collect());
    assert!(
        !found.is_empty() && found.iter().all(|fault| fault.contains(expected)),
        "{files:?}: {found:?}"
    );
}

#[test]
fn no_folder_is_too_long_to_take_in() {
    let mut folders: Vec<_> = ["src", "templates", "locales", "tests", "bench"]
        .map(|root| Path::new(root).to_owned())
        .into();
    while let Some(folder) = folders.pop() {
        let entries = entries_of(&folder);
        assert!(
            entries.len() <= MAX_FOLDER_ENTRIES,
            "{folder:?} has {entries:?}"
        );
        folders.extend(
            entries
                .iter()
                .map(|name| folder.join(name))
                .filter(|path| path.is_dir()),
        );
    }
}

/// Without what tools leave behind.
fn entries_of(folder: &Path) -> BTreeSet<String> {
    let names = read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names
        .filter(|name| {
            !name.starts_with('.') && !["node_modules", "__pycache__"].contains(&name.as_str())
        })
        .collect()
}

#[test]
fn the_page_lists_the_layers_in_their_order() {
    let page = read_to_string("docs/architecture.md").unwrap();
    let expected = LAYERS.map(|layer| {
        layer
            .iter()
            .map(|name| format!("{name}/"))
            .collect::<Vec<_>>()
    });
    assert_eq!(first_column(&page, "## Layers"), expected);
}

#[test]
fn the_page_lists_every_entry_of_the_domain_and_of_web() {
    let page = read_to_string("docs/architecture.md").unwrap();
    for (heading, folder) in [
        ("### The domain", "src/domain"),
        ("### The HTTP interfaces", "src/web"),
    ] {
        let listed = first_column(&page, heading).concat();
        let listed: BTreeSet<_> = listed
            .iter()
            .map(|name| name.trim_end_matches('/').to_owned())
            .collect();
        let mut entries = entries_of(Path::new(folder));
        entries.remove("mod.rs");
        assert_eq!(listed, entries);
    }
}

#[test]
fn every_path_and_function_on_the_page_exists() {
    let page = read_to_string("docs/architecture.md").unwrap();
    let source = rust_files("src");
    let is_in_source = |path: &str| {
        source
            .keys()
            .any(|name| format!("/src/{name}").contains(&format!("/{path}")))
    };
    let mut checked = 0;
    for quoted in page
        .split('`')
        .skip(1)
        .step_by(2)
        .filter(|quoted| !quoted.contains([' ', '#']))
    {
        let is_path = [".rs", ".py", ".ftl", "/"]
            .iter()
            .any(|end| quoted.ends_with(end));
        if let Some((owner, function)) = quoted.split_once("::") {
            let defines_it =
                |text: &String| text.contains(owner) && text.contains(&format!("fn {function}"));
            assert!(source.values().any(defines_it), "there is no {quoted}");
            checked += 1;
        } else if is_path {
            assert!(
                Path::new(quoted).exists() || is_in_source(quoted),
                "there is no {quoted}"
            );
            checked += 1;
        }
    }
    assert!(checked > 50, "{checked}");
}

/// The quoted names in the first cell of each row of the table that follows `heading`.
fn first_column(page: &str, heading: &str) -> Vec<Vec<String>> {
    let lines = page.lines().skip_while(|line| *line != heading);
    let table = lines
        .skip_while(|line| !line.starts_with('|'))
        .take_while(|line| line.starts_with('|'));
    let names_in = |row: &str| {
        let cell = row.split('|').nth(1).unwrap();
        cell.split('`')
            .skip(1)
            .step_by(2)
            .map(String::from)
            .collect()
    };
    table.skip(2).map(names_in).collect()
}

/// `files` has each file's text under its name within `src`.
fn faults(files: &BTreeMap<String, String>) -> Vec<String> {
    let modules: BTreeSet<ModulePath> = files.keys().map(|name| module_of(name)).collect();
    let mut imports: BTreeMap<ModulePath, BTreeSet<ModulePath>> = BTreeMap::new();
    let mut faults = Vec::new();
    for (name, text) in files {
        let here = module_of(name);
        let tokens: TokenStream = text.replace("$crate", MACRO_CRATE).parse().unwrap();
        if let Err(fault) = check_file(name, text, &tokens) {
            faults.push(format!("{name} {fault}"));
            continue;
        }
        for path in paths_in(tokens) {
            match check_use(&here, &path).and_then(|()| check_import(&here, &path, &modules)) {
                Ok(Some((from, to))) => {
                    imports.entry(from).or_default().insert(to);
                }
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

fn check_file(name: &str, text: &str, tokens: &TokenStream) -> Result<(), String> {
    if depth(&module_of(name)).is_none() {
        return Err("is in no layer".into());
    }
    if !text.starts_with("//! ") {
        return Err("does not begin by saying its job".into());
    }
    let is_code = |word: String| CODE_KEYWORDS.split(' ').any(|keyword| keyword == word);
    if name.ends_with("mod.rs")
        && tokens
            .clone()
            .into_iter()
            .any(|token| is_code(token.to_string()))
    {
        return Err("is more than a table of contents".into());
    }
    if name.starts_with("web/") {
        let code: String = text.split_whitespace().collect();
        for rest in code.split(".config.").skip(1) {
            let setting = rest
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .next()
                .unwrap();
            if !SETTINGS_OF_WEB.contains(&setting) {
                return Err(format!("reads {setting}, the setting of a rule"));
            }
        }
    }
    Ok(())
}

/// Refuses the crates and the parts of `base` that this layer has no business with.
fn check_use(here: &[String], path: &[String]) -> Result<(), &'static str> {
    let layer = here[0].as_str();
    let path: Vec<&str> = path.iter().map(String::as_str).collect();
    let presents = ["web", "jobs"].contains(&layer);
    match path[..] {
        [root, ..] if SERVER_CRATES.contains(&root) && layer != "web" => Err("is for web alone"),
        // `base` needs it for the status of a refusal, and `app` for the labels of metrics.
        ["http", ..] if ["domain", "signatures"].contains(&layer) => Err("is for web alone"),
        ["askama", ..] if !presents => Err("is presentation"),
        ["crate", "base", "i18n", item, ..] if layer == "domain" && item != "Language" => {
            Err("is presentation")
        }
        ["sqlx", item, ..]
            if presents && (item.to_lowercase().starts_with("query") || item == "raw_sql") =>
        {
            Err("is SQL")
        }
        ["crate", "base", "db", "conditions", ..] if presents => Err("is SQL"),
        ["crate", "base", "config", ..] if layer == "web" => Err("is the setting of a rule"),
        _ => Ok(()),
    }
}

/// Returns the two neighbours in one folder that this import joins, if it leaves its own module.
fn check_import(
    here: &[String],
    path: &[String],
    modules: &BTreeSet<ModulePath>,
) -> Result<Option<(ModulePath, ModulePath)>, &'static str> {
    let root = path[0].as_str();
    let target = match root {
        "crate" | MACRO_CRATE => path[1..].to_vec(),
        "super" => {
            let ups = path
                .iter()
                .take_while(|segment| *segment == "super")
                .count();
            [&here[..here.len() - ups], &path[ups..]].concat()
        }
        _ => return Ok(None),
    };
    let own_depth = depth(here).unwrap();
    let target_depth = depth(&target).ok_or("names no layer")?;
    if target_depth.0 == own_depth.0 && target[0] != here[0] {
        return Err("is in the same layer");
    }
    if target_depth < own_depth {
        return Err("points up");
    }

    let shared = here
        .iter()
        .zip(&target)
        .take_while(|(own, other)| own == other)
        .count();
    // A macro's paths are followed where it is used, so they must go through the table of contents.
    if shared == here.len() || root == MACRO_CRATE {
        return Ok(None);
    }
    let is_module =
        |prefix: &&[String]| shared < 2 || modules.iter().any(|module| module.starts_with(prefix));
    let neighbour = target
        .get(..=shared)
        .filter(is_module)
        .ok_or("comes through its own table of contents; name the file")?;
    Ok(Some((here[..=shared].to_vec(), neighbour.to_vec())))
}

/// How far down a module is: its layer, and its place within `web`.
fn depth(module: &[String]) -> Option<(usize, usize)> {
    let top = module.first()?.as_str();
    let layer = LAYERS.iter().position(|layer| layer.contains(&top))?;
    let is_named = |part: &&str| top == "web" && module.get(1).is_some_and(|name| name == part);
    let place = SHARED_BY_INTERFACES.iter().position(is_named);
    Some((layer, place.map_or(0, |place| place + 1)))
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
