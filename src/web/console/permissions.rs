//! Which scopes each page needs: those of the API routes that it stands for.

use uuid::Uuid;

use super::paths;
use crate::base::error::{Error, Reason, Result};
use crate::base::scope::Scopes;
use crate::web::routing::Routes;

pub type ApiRoutes = &'static [&'static str];

pub struct Permissions {
    api: &'static Routes,
    /// Each page's number, and its API routes.
    pages: matchit::Router<(usize, ApiRoutes)>,
}

/// The page at a path.
pub struct Target {
    pub number: usize,
    pub stands_for: ApiRoutes,
    /// The path's ids, in order.
    pub ids: Vec<Uuid>,
}

impl Permissions {
    pub fn new(
        api: &'static Routes,
        pages: impl Iterator<Item = (&'static str, ApiRoutes)>,
    ) -> Self {
        let mut router = matchit::Router::new();
        for (number, (pattern, stands_for)) in pages.enumerate() {
            // One that clashes is not served, which its test then finds.
            router.insert(pattern, (number, stands_for)).ok();
        }
        Self { api, pages: router }
    }

    pub fn find(&self, path: &str) -> Result<Target> {
        let no_page = || Reason::NotFound.hint("No such page");
        let path = paths::without_query(path);
        let path = path
            .strip_suffix('/')
            .filter(|rest| !rest.is_empty())
            .unwrap_or(path);
        let found = self.pages.at(path).map_err(|_| no_page())?;
        let ids = found.params.iter().map(|(_, text)| text.parse());
        let ids = ids.collect::<Result<_, _>>().map_err(|_| no_page())?;
        let (number, stands_for) = *found.value;
        Ok(Target {
            number,
            stands_for,
            ids,
        })
    }

    pub fn ensure_may(&self, held: &Scopes, routes: &[&str]) -> Result<()> {
        for route in routes {
            let need = self
                .api
                .admin_scopes_for(route)
                .ok_or_else(|| Error::internal(format!("no route is {route}")))?;
            need.ensure_held_in(held)?;
        }
        Ok(())
    }
}
