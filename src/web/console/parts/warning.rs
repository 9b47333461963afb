//! The warning, shown before a change, that lists the users and clients who will lose access.

use uuid::Uuid;

use super::cell::Cell;
use crate::base::error::Result;
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::support::impact::Impact;
use crate::web::console::context::Context;

const MAX_NAMED: usize = 8;

pub struct Warning {
    pub title: &'static str,
    pub consequence: &'static str,
    pub lost_scopes: Scopes,
    pub groups: Vec<Group>,
}

pub struct Group {
    pub title: &'static str,
    /// Ends with `+` if counting stopped at its limit.
    pub count: String,
    pub named: Vec<Cell>,
    pub has_more: bool,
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
            if affected.ids.is_empty() {
                continue;
            }
            let count = affected.ids.len();
            let suffix = if affected.may_be_more { "+" } else { "" };
            let named = affected.ids.into_iter().take(MAX_NAMED).map(Cell::Record);
            groups.push(Group {
                title,
                count: format!("{count}{suffix}"),
                has_more: count > MAX_NAMED,
                named: named.collect(),
            });
        }
        Ok(Self {
            title: c.t.whom_it_cuts_off,
            consequence,
            lost_scopes,
            groups,
        })
    }

    /// The value that the form submits to confirm this warning. It stops matching if the form is
    /// then edited to remove different scopes.
    pub fn confirmation(&self) -> String {
        Digest::of_parts(&[self.consequence, self.lost_scopes.as_str()]).base64url()
    }

    pub fn ids(&self) -> impl Iterator<Item = Uuid> {
        self.groups
            .iter()
            .flat_map(|group| &group.named)
            .filter_map(Cell::id)
    }
}
