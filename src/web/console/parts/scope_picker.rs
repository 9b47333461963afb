//! Scopes to tick, grouped as the consent page groups them.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::error::Result;
use crate::base::i18n::Language;
use crate::base::ids::ClientTypeId;
use crate::base::input::Object;
use crate::base::scope::Scopes;
use crate::domain::clients::client_types;
use crate::domain::roles;
use crate::web::console::context::Context;
use crate::web::ui::scope_texts::{Place, area_title};

pub struct ScopePicker {
    offered: Scopes,
    before: Scopes,
    picked: Scopes,
    /// Client types whose scopes one tick adds.
    pub presets: Vec<Preset>,
    /// Others may be typed.
    pub is_open: bool,
}

pub struct Preset {
    pub id: ClientTypeId,
    pub name: String,
    scopes: Scopes,
}

pub struct Area {
    pub title: &'static str,
    pub picked: usize,
    pub resources: Vec<(String, Vec<(String, bool)>)>,
}

impl ScopePicker {
    /// Offers every scope that a type or a role has. Those in the query's `add` are ticked too.
    pub async fn of_catalog(c: &Context, before: Scopes) -> Result<Self> {
        Ok(Self {
            presets: Vec::new(),
            ..Self::for_broker(c, before).await?
        })
    }

    pub async fn for_broker(c: &Context, before: Scopes) -> Result<Self> {
        let db = &mut *c.db().await?;
        let (types, roles) = (client_types::all(db).await?, roles::all(db).await?);
        let picked = before.union(&c.query("add").unwrap_or_default());
        let sets = types
            .iter()
            .map(|one| &one.scope)
            .chain(roles.iter().map(|one| &one.scope))
            .chain([&picked]);
        let offered = Scopes::of(&sets.map(Scopes::as_str).collect::<Vec<_>>().join(" "));
        let of_clinics = types.into_iter().filter(|one| one.access_over_broker);
        let presets = of_clinics
            .map(|one| Preset {
                id: one.id,
                name: one.name,
                scopes: one.scope,
            })
            .collect();
        Ok(Self {
            offered,
            before,
            picked,
            presets,
            is_open: true,
        })
    }

    pub fn only_to_narrow(before: Scopes) -> Self {
        Self {
            offered: before.clone(),
            picked: before.clone(),
            before,
            presets: Vec::new(),
            is_open: false,
        }
    }

    /// A form may repeat no name, so each box has its own: `<field>.<scope>`, or `<field>+<type's id>`.
    pub(super) fn fill_in(&mut self, field: &str, sent: &Object) {
        let ticked = sent
            .keys()
            .filter_map(|name| name.strip_prefix(field)?.strip_prefix('.'));
        let presets = self
            .presets
            .iter()
            .filter(|preset| sent.contains_key(&format!("{field}+{}", preset.id)));
        let all: Vec<&str> = ticked
            .chain(presets.map(|preset| preset.scopes.as_str()))
            .collect();
        let picked = Scopes::of(&all.join(" "));
        // Those that stay keep their order, so that the audit trail shows only what changed.
        self.picked = self.before.intersection(&picked).union(&picked);
        self.offered = self.offered.union(&picked);
    }

    pub(super) fn with_typed(&self, typed: &str) -> Scopes {
        self.picked.union(&Scopes::of(&typed.replace(", ", " ")))
    }

    pub(super) fn lost(&self, typed: &str) -> Scopes {
        self.before.without(&self.with_typed(typed))
    }

    /// Unless all of them are new.
    pub fn gained(&self) -> Scopes {
        if self.before.is_empty() {
            Scopes::default()
        } else {
            self.picked.without(&self.before)
        }
    }

    pub fn areas(&self, language: &Language) -> Vec<Area> {
        let mut sorted: BTreeMap<usize, BTreeMap<_, BTreeSet<&str>>> = BTreeMap::new();
        for scope in self.offered.iter() {
            let place = Place::of(scope, *language);
            sorted
                .entry(place.area)
                .or_default()
                .entry(place.resource)
                .or_default()
                .insert(scope);
        }
        let picked: BTreeSet<_> = self.picked.iter().collect();
        let mut areas = Vec::new();
        for (area, resources) in sorted {
            let boxes = |scopes: &BTreeSet<&str>| {
                scopes
                    .iter()
                    .map(|one| (one.to_string(), picked.contains(one)))
                    .collect()
            };
            areas.push(Area {
                title: area_title(area, *language),
                picked: resources
                    .values()
                    .flatten()
                    .filter(|scope| picked.contains(*scope))
                    .count(),
                resources: resources
                    .iter()
                    .map(|((_, name), scopes)| (name.clone(), boxes(scopes)))
                    .collect(),
            });
        }
        areas
    }
}
