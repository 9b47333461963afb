//! Reading a catalogue's YAML. The first mistake rejects the whole file, with an error that names
//! its line.

use std::path::Path;

use serde::Deserialize;
use serde_saphyr::Spanned;

use super::entries::{Catalog, CatalogEntry, EntryKind, Flags};
use crate::base::input::{Field, Name, Object};
use crate::base::scope::Scopes;
use crate::base::text::spelling::fold;
use crate::base::text::text_file;

const BUILT_IN: &str = include_str!("../../../../config/catalog.yaml");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    client_types: Option<Vec<TypeEntry>>,
    roles: Option<Vec<RoleEntry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TypeEntry {
    name: Spanned<String>,
    #[serde(default)]
    access_over_broker: bool,
    #[serde(default)]
    validate_broker_scopes: bool,
    #[serde(default)]
    allow_confidants: bool,
    scopes: Vec<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RoleEntry {
    name: Spanned<String>,
    scopes: Vec<Spanned<String>>,
}

impl Catalog {
    pub fn built_in() -> Result<Self, String> {
        Self::parse("the built-in catalogue".into(), BUILT_IN)
    }

    pub fn read(path: &Path) -> Result<Self, String> {
        Self::parse(path.display().to_string(), &text_file::read(path)?)
    }

    fn parse(source: String, yaml: &str) -> Result<Self, String> {
        let entries = parse_entries(yaml).map_err(|problem| format!("{source}: {problem}"))?;
        Ok(Self { source, entries })
    }
}

fn parse_entries(yaml: &str) -> Result<Vec<CatalogEntry>, String> {
    let file: File = text_file::parse_yaml(yaml)?;
    if file.client_types.is_none() && file.roles.is_none() {
        return Err("line 1: the file has neither `client_types` nor `roles`".into());
    }

    let types = file.client_types.into_iter().flatten().map(|entry| {
        let flags = Flags {
            access_over_broker: entry.access_over_broker,
            validate_broker_scopes: entry.validate_broker_scopes,
            allow_confidants: entry.allow_confidants,
        };
        (EntryKind::ClientType(flags), entry.name, entry.scopes)
    });
    let roles = file
        .roles
        .into_iter()
        .flatten()
        .map(|entry| (EntryKind::Role, entry.name, entry.scopes));

    let lines: Vec<&str> = yaml.lines().collect();
    let mut entries: Vec<CatalogEntry> = Vec::new();
    for (kind, name, items) in types.chain(roles) {
        let line = name.referenced.line();
        let name =
            validate_name(name.value).map_err(|problem| format!("line {line}: name {problem}"))?;
        let is_same = |earlier: &&CatalogEntry| {
            earlier.kind.noun() == kind.noun() && fold(&earlier.name) == fold(&name)
        };
        if let Some(earlier) = entries.iter().find(is_same) {
            return Err(format!(
                "line {line}: the {} {name} is already on line {}",
                kind.noun(),
                earlier.line
            ));
        }
        entries.push(CatalogEntry {
            kind,
            name,
            scopes: parse_scopes(&items, &lines)?,
            line,
        });
    }
    Ok(entries)
}

/// Validates a name by the same rules as one that comes over HTTP.
fn validate_name(name: String) -> Result<String, String> {
    let fields = Object::from_iter([("name".to_owned(), name.into())]);
    Name::read(&fields, "name")
        .map(|name| name.0)
        .map_err(|invalid| invalid.description)
}

/// Each YAML list item holds any number of scopes, separated by spaces.
fn parse_scopes(items: &[Spanned<String>], lines: &[&str]) -> Result<Scopes, String> {
    let mut all = Scopes::default();
    for item in items {
        let line = item.referenced.line();
        // A scope may contain a comma, but an unquoted comma is far more likely meant as a
        // separator.
        let is_quoted = lines
            .get((line as usize).saturating_sub(1))
            .is_some_and(|text| text.contains(&format!("\"{}\"", item.value)));
        if item.value.contains([',', ';']) && !is_quoted {
            return Err(format!(
                "line {line}: separate scopes with spaces; \
                 if one holds , or ; put the item in double quotes"
            ));
        }
        all = format!("{all} {}", item.value)
            .parse()
            .map_err(|problem| format!("line {line}: scopes: {problem}"))?;
    }
    Ok(all)
}
