//! A warning that must be confirmed before a change: of who will lose access, or of a duplicate.

use uuid::Uuid;

use super::cell::Cell;
use crate::base::error::Result;
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::support::impact::{Affected, Impact};
use crate::domain::support::search::{self, RecordKind};
use crate::web::console::context::Context;

const MAX_NAMED: usize = 8;

pub struct Warning {
    pub title: &'static str,
    pub consequence: &'static str,
    pub lost_scopes: Scopes,
    /// The value that another record has already.
    duplicate: String,
    pub groups: Vec<Group>,
}

pub struct Group {
    pub title: &'static str,
    /// Ends with `+` if counting stopped at its limit.
    pub count: String,
    pub named: Vec<Cell>,
    pub has_more: bool,
}

impl Group {
    fn new(title: &'static str, affected: Affected) -> Self {
        let count = affected.ids.len();
        let suffix = if affected.may_be_more { "+" } else { "" };
        let named = affected.ids.into_iter().take(MAX_NAMED).map(Cell::Record);
        Self {
            title,
            count: format!("{count}{suffix}"),
            has_more: count > MAX_NAMED,
            named: named.collect(),
        }
    }
}

impl Warning {
    pub async fn new(
        c: &Context,
        consequence: &'static str,
        lost_scopes: Scopes,
        impact: Impact,
    ) -> Result<Self> {
        let db = &mut *c.db().await?;
        let now = c.app().now();
        let clients = impact.clients(db, now).await?;
        let users = impact.users(db, now).await?;
        let in_order = match impact {
            Impact::User(..) | Impact::OnlyUser(..) => {
                [(c.t.users, users), (c.t.at_clients, clients)]
            }
            _ => [(c.t.clients, clients), (c.t.users, users)],
        };

        let mut groups = Vec::new();
        for (title, affected) in in_order {
            if !affected.ids.is_empty() {
                groups.push(Group::new(title, affected));
            }
        }
        Ok(Self {
            title: c.t.whom_it_cuts_off,
            consequence,
            lost_scopes,
            duplicate: String::new(),
            groups,
        })
    }

    /// Warns if a client other than `own_id` has this name, or a user this tax number.
    pub async fn of_duplicate(
        c: &Context,
        kind: RecordKind,
        text: &str,
        own_id: Option<Uuid>,
    ) -> Result<Option<Self>> {
        let matches = search::search(&mut *c.db().await?, text).await?.whole;
        let others: Vec<_> = matches
            .into_iter()
            .filter(|record| record.kind == kind && Some(record.id) != own_id)
            .map(|record| record.id)
            .collect();
        let (consequence, title) = match kind {
            RecordKind::User => (c.t.tax_id_is_in_use, c.t.users),
            _ => (c.t.name_is_in_use, c.t.clients),
        };
        Ok((!others.is_empty()).then(|| Self {
            title: c.t.may_be_duplicate,
            consequence,
            lost_scopes: Scopes::default(),
            duplicate: text.into(),
            groups: vec![Group::new(title, others.into())],
        }))
    }

    /// The value that the form submits to confirm this warning. It stops matching if the form is
    /// then edited to remove different scopes, or to repeat another value.
    pub fn confirmation(&self) -> String {
        let subject = format!("{}{}", self.lost_scopes, self.duplicate);
        Digest::of_parts(&[self.consequence, &subject]).base64url()
    }

    pub fn ids(&self) -> impl Iterator<Item = Uuid> {
        self.groups
            .iter()
            .flat_map(|group| &group.named)
            .filter_map(Cell::id)
    }
}
