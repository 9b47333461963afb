//! Which scopes each page needs: those of the API routes that it mirrors.

use uuid::Uuid;

use super::paths;
use crate::base::error::{Error, Reason, Result};
use crate::base::scope::Scopes;
use crate::web::routing::Routes;

pub type ApiRoutes = &'static [&'static str];

pub struct Permissions {
    api: &'static Routes,
    /// Maps a path to the page's index in `Pages` and to its API routes.
    pages: matchit::Router<(usize, ApiRoutes)>,
}

/// The page that a path resolves to.
pub struct PageMatch {
    pub index: usize,
    pub api_routes: ApiRoutes,
    /// The ids in the path, in order.
    pub ids: Vec<Uuid>,
}

impl Permissions {
    pub fn new(
        api: &'static Routes,
        pages: impl Iterator<Item = (&'static str, ApiRoutes)>,
    ) -> Self {
        let mut router = matchit::Router::new();
        for (index, (pattern, api_routes)) in pages.enumerate() {
            // A page whose pattern conflicts with another is not served, so its test fails.
            router.insert(pattern, (index, api_routes)).ok();
        }
        Self { api, pages: router }
    }

    pub fn find(&self, path: &str) -> Result<PageMatch> {
        let no_page = || Reason::NotFound.hint("No such page");
        let path = paths::without_query(path);
        let path = path
            .strip_suffix('/')
            .filter(|rest| !rest.is_empty())
            .unwrap_or(path);
        let found = self.pages.at(path).map_err(|_| no_page())?;
        let ids = found.params.iter().map(|(_, text)| text.parse());
        let ids = ids.collect::<Result<_, _>>().map_err(|_| no_page())?;
        let (index, api_routes) = *found.value;
        Ok(PageMatch {
            index,
            api_routes,
            ids,
        })
    }

    pub fn ensure_scopes(&self, held: &Scopes, routes: &[&str]) -> Result<()> {
        for route in routes {
            let required = self
                .api
                .admin_scopes_for(route)
                .ok_or_else(|| Error::internal(format!("no route is {route}")))?;
            required.ensure_held_in(held)?;
        }
        Ok(())
    }
}
