//! Scopes to tick, grouped as the consent page groups them.

use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::ClientTypeId;
use crate::base::input::Object;
use crate::base::scope::Scopes;
use crate::domain::clients::client_types;
use crate::domain::roles;
use crate::web::console::context::Context;
use crate::web::ui::wording::scopes::{self, Group, Line};

pub struct ScopePicker {
    offered: Scopes,
    before: Scopes,
    picked: Scopes,
    /// Client types whose scopes one tick adds.
    pub presets: Vec<Preset>,
    /// Scopes that are not offered may be typed in.
    pub is_open: bool,
}

pub struct Preset {
    pub id: ClientTypeId,
    pub name: String,
    scopes: Scopes,
}

pub struct Area {
    pub title: String,
    pub picked_count: usize,
    pub lines: Vec<Line>,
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

    /// A form may not repeat a name, so each box has its own: `<field>.<scope>` or
    /// `<field>+<type's id>`.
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

    /// Returns the added scopes, unless there were none before.
    pub fn gained(&self) -> Scopes {
        if self.before.is_empty() {
            Scopes::default()
        } else {
            self.picked.without(&self.before)
        }
    }

    pub fn is_picked(&self, scope: &str) -> bool {
        self.picked.contains(scope)
    }

    pub fn areas(&self, t: &Texts) -> Vec<Area> {
        let area = |group: Group| {
            let scopes = group.lines.iter().flat_map(|line| &line.scopes);
            Area {
                picked_count: scopes.filter(|scope| self.is_picked(scope)).count(),
                title: group.title,
                lines: group.lines,
            }
        };
        scopes::describe(t, &self.offered)
            .into_iter()
            .map(area)
            .collect()
    }
}
