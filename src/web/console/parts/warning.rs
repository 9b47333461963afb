//! Whom a change will cut off, said before it is made.

use uuid::Uuid;

use super::cell::Cell;
use crate::base::error::Result;
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::support::impact::Impact;
use crate::web::console::context::Context;

const MAX_NAMED: usize = 8;

pub struct Warning {
    pub consequence: &'static str,
    pub lost_scopes: Scopes,
    pub groups: Vec<Group>,
}

pub struct Group {
    pub title: &'static str,
    /// With a plus where counting stopped.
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
        let (db, now) = (&mut *c.db().await?, c.app().now());
        let mut groups = Vec::new();
        let (clients, users) = (impact.clients(db, now).await?, impact.users(db, now).await?);
        let in_order = match impact {
            Impact::User(..) => [(c.t.users, users), (c.t.at_clients, clients)],
            _ => [(c.t.clients, clients), (c.t.users, users)],
        };
        for (title, affected) in in_order {
            if !affected.ids.is_empty() {
                groups.push(Group {
                    title,
                    count: format!(
                        "{}{}",
                        affected.ids.len(),
                        if affected.may_be_more { "+" } else { "" }
                    ),
                    has_more: affected.ids.len() > MAX_NAMED,
                    named: affected
                        .ids
                        .into_iter()
                        .take(MAX_NAMED)
                        .map(Cell::Record)
                        .collect(),
                });
            }
        }
        Ok(Self {
            consequence,
            lost_scopes,
            groups,
        })
    }

    /// The form sends this back. If it was edited to take away something else, it no longer matches.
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
