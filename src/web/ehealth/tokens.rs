//! eHealth's own token route.

use axum::extract::State;

use crate::base::error::Result;
use crate::domain::grants::GrantRequest;
use crate::domain::tokens::Token;
use crate::web::app::App;
use crate::web::examples;
use crate::web::http::envelope::{Created, One};
use crate::web::http::extract::Body;
use crate::web::routing::{Guard, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Exchange and refresh");
    routes
        .add("POST /oauth/tokens", Guard::Hosted, "Exchange a code, or refresh", grant)
        .may_refuse(&[refusals::GRANT])
        .example(examples::exchange);
}

async fn grant(app: State<App>, Body(grant): Body<GrantRequest>) -> Result<Created<Token>> {
    Ok(One(match grant {
        GrantRequest::Exchange(request) => app.grants.exchange(request).await?,
        GrantRequest::Refresh(request) => app.grants.refresh(request, None).await?,
    }))
}
