//! The log of refusals.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::domain::store::listing::{Listing, Page};
use crate::domain::support::refusals::{self, LoggedRefusal, RefusalFilter};
use crate::web::http::extract::Query;
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Refusals");
    routes.add(
        "GET /admin/refusals",
        Guard::admin("audit:read"),
        "List recent refusals, newest first",
        list,
    );
}

async fn list(
    app: State<App>,
    Query(listing): Query<Listing<RefusalFilter>>,
) -> Result<Page<LoggedRefusal>> {
    let mut db = app.pool.acquire().await?;
    refusals::list(&mut db, listing).await
}
