//! Scopes as people read them: `declaration:read` becomes "Declarations with a doctor: view".

use std::collections::{BTreeMap, BTreeSet};

use super::scope_vocabulary::{ACTION_SYNONYMS, ACTIONS, AREAS, RESOURCE_SYNONYMS};
use crate::base::i18n::Texts;
use crate::base::scope::Scopes;
use crate::domain::tokens::identity_scopes;

/// The scopes of one area, such as "Medical records".
pub struct Group {
    pub title: String,
    pub lines: Vec<Line>,
}

/// The scopes of one resource.
pub struct Line {
    pub resource: String,
    /// The names of their actions, separated by commas.
    pub actions: String,
    pub scopes: BTreeSet<String>,
}

/// Sorts by its position in the vocabulary, so that the order does not depend on the request.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Label {
    position: usize,
    text: String,
}

/// The actions on one resource, each with its scope.
type Actions<'a> = Vec<(Label, &'a str)>;

struct LabelledScope<'a> {
    scope: &'a str,
    area: Label,
    resource: Label,
    action: Label,
}

/// A resource or an action that the vocabulary lacks is shown by its own name, and never left out.
pub fn describe(t: &Texts, scopes: &Scopes) -> Vec<Group> {
    let mut areas: BTreeMap<Label, BTreeMap<Label, Actions>> = BTreeMap::new();
    for labelled in scopes.iter().map(|scope| label_scope(t, scope)) {
        let resources = areas.entry(labelled.area).or_default();
        let actions = resources.entry(labelled.resource).or_default();
        actions.push((labelled.action, labelled.scope));
    }
    let group = |(area, resources): (Label, BTreeMap<_, _>)| Group {
        title: area.text,
        lines: resources
            .into_iter()
            .map(|(resource, actions)| line(resource, actions))
            .collect(),
    };
    areas.into_iter().map(group).collect()
}

fn line(resource: Label, actions: Actions) -> Line {
    let distinct: BTreeSet<&Label> = actions.iter().map(|(action, _)| action).collect();
    let names: Vec<&str> = distinct.iter().map(|action| action.text.as_str()).collect();
    Line {
        resource: resource.text,
        actions: names.join(", "),
        scopes: actions.iter().map(|(_, scope)| (*scope).into()).collect(),
    }
}

fn label_scope<'a>(t: &Texts, scope: &'a str) -> LabelledScope<'a> {
    if identity_scopes::ALL.contains(&scope) {
        return LabelledScope {
            scope,
            area: area_label(t, 0),
            resource: label(t, "identity", &identity_scopes::ALL, scope),
            action: label(t, "action", ACTIONS, "read"),
        };
    }
    let (resource, action) = scope.split_once(':').unwrap_or((scope, ""));
    let resource = resolve_synonym(RESOURCE_SYNONYMS, resource);
    let action = resolve_synonym(ACTION_SYNONYMS, action);
    let area = AREAS
        .iter()
        .position(|area| area.resources.contains(&resource))
        .unwrap_or(AREAS.len() - 1);
    LabelledScope {
        scope,
        area: area_label(t, area),
        resource: label(t, "resource", AREAS[area].resources, resource),
        action: label(t, "action", ACTIONS, action),
    }
}

fn resolve_synonym<'a>(synonyms: &[(&str, &'a str)], key: &'a str) -> &'a str {
    let found = synonyms.iter().find(|(synonym, _)| *synonym == key);
    found.map_or(key, |(_, usual)| usual)
}

fn area_label(t: &Texts, position: usize) -> Label {
    let text = t.lookup("area", AREAS[position].key).unwrap_or_default();
    Label { position, text }
}

fn label(t: &Texts, family: &str, known_keys: &[&str], key: &str) -> Label {
    let position = known_keys.iter().position(|known| *known == key);
    Label {
        position: position.unwrap_or(known_keys.len()),
        text: t.lookup(family, key).unwrap_or_else(|| key.into()),
    }
}

#[test]
fn every_key_of_the_vocabulary_has_a_message() {
    let t = Texts::of(crate::base::i18n::Language::ENGLISH);
    let assert_all_exist = |family, keys: &[&str]| {
        for key in keys {
            assert!(t.lookup(family, key).is_some(), "{family}-{key} is missing");
        }
    };
    assert_all_exist("identity", &identity_scopes::ALL);
    assert_all_exist("action", ACTIONS);
    for area in AREAS {
        assert_all_exist("area", &[area.key]);
        assert_all_exist("resource", area.resources);
    }
}
