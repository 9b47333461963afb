//! The audit trail.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::domain::store::audit::{self, AuditEvent, EventFilter};
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::extract::Query;
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Audit");
    routes.add(
        "GET /admin/audit_events",
        Guard::admin("audit:read"),
        "List events, newest first",
        list,
    );
}

async fn list(
    app: State<App>,
    Query(listing): Query<Listing<EventFilter>>,
) -> Result<Page<AuditEvent>> {
    let mut db = app.pool.acquire().await?;
    audit::list(&mut db, listing).await
}
