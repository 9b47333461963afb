//! Why a user is refused, or would be.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::UserId;
use crate::base::input::{Both, input};
use crate::domain::support::explain::{self, ExplainRequest, Explanation};
use crate::web::http::envelope::One;
use crate::web::http::extract::Body;
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Refusals");
    let summary = "Judge every check between a user and a call, and change nothing";
    routes.add(
        "POST /admin/explain",
        Guard::admin("user:read client:read"),
        summary,
        judge,
    );
}

input! {
    struct Who { user_id: UserId }
}

async fn judge(
    app: State<App>,
    Body(Both(who, request)): Body<Both<Who, ExplainRequest>>,
) -> Result<One<Explanation>> {
    let (mut db, gateway) = (app.pool.acquire().await?, app.gateway.current());
    Ok(One(explain::explain(
        &mut db,
        &app.approvals,
        &gateway,
        Some(who.user_id),
        &request,
    )
    .await?))
}
