//! Checkboxes for choosing scopes, grouped as on the consent page.

use super::merge;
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
    pub(super) before: Scopes,
    picked: Scopes,
    /// Checkboxes that each add all the scopes of a client type.
    pub presets: Vec<Preset>,
    /// Whether scopes that are not offered may be typed in.
    pub allows_typing: bool,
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
    /// Offers every scope that a client type or a role has. The scopes in `before` and in the `add`
    /// query parameter are ticked.
    pub async fn from_catalog(c: &Context, before: Scopes) -> Result<Self> {
        Ok(Self {
            presets: Vec::new(),
            ..Self::for_broker(c, before).await?
        })
    }

    /// Like [`Self::from_catalog`], with a preset for each client type that works through an MIS.
    pub async fn for_broker(c: &Context, before: Scopes) -> Result<Self> {
        let db = &mut *c.db().await?;
        let types = client_types::all(db).await?;
        let roles = roles::all(db).await?;
        let picked = before.union(&c.query("add").unwrap_or_default());

        let type_scopes = types.iter().map(|client_type| &client_type.scope);
        let role_scopes = roles.iter().map(|role| &role.scope);
        let all_scopes: Vec<_> = type_scopes
            .chain(role_scopes)
            .chain([&picked])
            .map(Scopes::as_str)
            .collect();
        let offered = Scopes::of(&all_scopes.join(" "));

        let presets = types
            .into_iter()
            .filter(|client_type| client_type.access_over_broker)
            .map(|client_type| Preset {
                id: client_type.id,
                name: client_type.name,
                scopes: client_type.scope,
            })
            .collect();
        Ok(Self {
            offered,
            before,
            picked,
            presets,
            allows_typing: true,
        })
    }

    pub fn for_narrowing(before: Scopes) -> Self {
        Self {
            offered: before.clone(),
            picked: before.clone(),
            before,
            presets: Vec::new(),
            allows_typing: false,
        }
    }

    /// Offers only these scopes, and ticks none.
    pub fn among(offered: Scopes) -> Self {
        Self {
            offered,
            ..Self::for_narrowing(Scopes::default())
        }
    }

    /// A form may not repeat a name, so each checkbox has its own name: `<field>.<scope>`,
    /// `<field>+<type's id>`, or `<field>-` for the one that clears the scopes' ticks.
    pub(super) fn fill_in(&mut self, field: &str, submitted: &Object) {
        let is_cleared = submitted.contains_key(&format!("{field}-"));
        let ticked = submitted
            .keys()
            .filter(|_| !is_cleared)
            .filter_map(|name| name.strip_prefix(field)?.strip_prefix('.'));
        let presets = self
            .presets
            .iter()
            .filter(|preset| submitted.contains_key(&format!("{field}+{}", preset.id)));
        let all: Vec<&str> = ticked
            .chain(presets.map(|preset| preset.scopes.as_str()))
            .collect();
        self.picked = Scopes::of(&all.join(" "));
        self.offered = self.offered.union(&self.picked);
    }

    /// Applies the user's changes to `shown` to the stored scopes. Returns the typed scopes that
    /// were not shown; the others count as ticked.
    pub(super) fn merge(&mut self, shown: &str, typed: &str) -> String {
        let shown = Scopes::of(shown);
        let sent = self.with_typed(typed);
        let new_typed = Scopes::of(typed).split_at_commas().without(&shown);
        // The scopes that stay keep their order, so that the audit trail shows only what changed.
        let sent = shown.intersection(&sent).union(&self.picked);
        let [shown, sent, stored] =
            [&shown, &sent, &self.before].map(|scopes| scopes.iter().collect::<Vec<_>>());
        self.picked = Scopes::of(&merge::list(&shown, &sent, &stored).join(" "));
        new_typed.to_string()
    }

    pub(super) fn with_typed(&self, typed: &str) -> Scopes {
        self.picked.union(&Scopes::of(typed).split_at_commas())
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

    /// Narrowing must leave a scope.
    pub fn may_be_cleared(&self) -> bool {
        self.allows_typing && !self.picked.is_empty()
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
