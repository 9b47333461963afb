//! Scopes in plain words: `declaration:read declaration:write` becomes "Declarations: view, create and change".

use std::collections::BTreeMap;

use super::scope_vocabulary::{ACTIONS, AREAS, Words};
use super::texts::Language;
use crate::scope::Scopes;

pub struct Group {
    pub title: &'static str,
    pub lines: Vec<Line>,
}

pub struct Line {
    pub resource: String,
    pub actions: String,
}

/// A scope that the vocabulary does not know is shown by its own name: none is ever left out.
pub fn describe(scopes: &Scopes, language: Language) -> Vec<Group> {
    let translate = |table: &[Words], key: &str| {
        table.iter().find(|words| words.0 == key).map(|words| language.pick(words.1, words.2).to_owned())
    };
    let mut areas: BTreeMap<usize, BTreeMap<String, Vec<String>>> = BTreeMap::new();
    for scope in scopes.iter() {
        let (resource, action) = scope.split_once(':').unwrap_or((scope, ""));
        let known =
            AREAS.iter().enumerate().find_map(|(index, area)| Some((index, translate(area.2, resource)?)));
        let (area, resource) = known.unwrap_or_else(|| (AREAS.len() - 1, resource.to_owned()));
        let actions = areas.entry(area).or_default().entry(resource).or_default();
        let action = translate(ACTIONS, action).unwrap_or_else(|| action.to_owned());
        if !actions.contains(&action) {
            actions.push(action);
        }
    }
    let group = |(index, resources): (usize, BTreeMap<String, Vec<String>>)| Group {
        title: language.pick(AREAS[index].0, AREAS[index].1),
        lines: resources
            .into_iter()
            .map(|(resource, actions)| Line { resource, actions: actions.join(", ") })
            .collect(),
    };
    areas.into_iter().map(group).collect()
}
