//! Scopes in plain words: `declaration:read declaration:write` becomes "Declarations: view, create and change".

use std::collections::{BTreeMap, BTreeSet};

use super::scope_vocabulary::{ACTIONS, AREAS, Words};
use crate::base::i18n::Language;
use crate::base::scope::Scopes;
use crate::domain::tokens::identity_scopes;

pub struct Group {
    pub title: &'static str,
    pub lines: Vec<Line>,
}

pub struct Line {
    pub resource: String,
    pub actions: String,
}

/// A place in the vocabulary and the words there, so that sorting follows the vocabulary and not the request.
type Phrase = (usize, String);

/// Where a scope stands in the vocabulary.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub area: usize,
    pub resource: Phrase,
    action: Phrase,
}

impl Place {
    pub fn of(scope: &str, language: Language) -> Self {
        let whole = format!("{scope}:");
        let (resource, action) = match scope.split_once(':') {
            Some(halves) => halves,
            None if identity_scopes::ALL.contains(&scope) => (whole.as_str(), "read"),
            None => (scope, ""),
        };
        let has_resource = |words: &Words| words.0 == resource;
        let area = AREAS
            .iter()
            .position(|area| area.2.iter().any(has_resource))
            .unwrap_or(AREAS.len() - 1);
        Self {
            area,
            resource: phrase(AREAS[area].2, resource, language),
            action: phrase(ACTIONS, action, language),
        }
    }
}

pub fn area_title(area: usize, language: Language) -> &'static str {
    language.pick(AREAS[area].0, AREAS[area].1)
}

/// A scope that the vocabulary does not know is shown by its own name: none is ever left out.
pub fn describe(scopes: &Scopes, language: Language) -> Vec<Group> {
    let mut areas: BTreeMap<usize, BTreeMap<Phrase, BTreeSet<Phrase>>> = BTreeMap::new();
    for scope in scopes.iter() {
        let place = Place::of(scope, language);
        areas
            .entry(place.area)
            .or_default()
            .entry(place.resource)
            .or_default()
            .insert(place.action);
    }
    let line = |((_, resource), actions): (Phrase, BTreeSet<Phrase>)| {
        let actions: Vec<_> = actions.into_iter().map(|(_, words)| words).collect();
        Line {
            resource,
            actions: actions.join(", "),
        }
    };
    let group = |(area, resources): (usize, BTreeMap<_, _>)| Group {
        title: area_title(area, language),
        lines: resources.into_iter().map(line).collect(),
    };
    areas.into_iter().map(group).collect()
}

/// Keys with the same words get the place of the first of them, and so are shown once.
fn phrase(table: &[Words], key: &str, language: Language) -> Phrase {
    let text = |words: &Words| language.pick(words.1, words.2);
    let shown = table
        .iter()
        .find(|words| words.0 == key)
        .map_or(key, |words| text(words));
    (
        table
            .iter()
            .position(|words| text(words) == shown)
            .unwrap_or(table.len()),
        shown.to_owned(),
    )
}
