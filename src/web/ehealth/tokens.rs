//! eHealth's own token route.

use axum::extract::State;

use crate::base::error::Result;
use crate::domain::grants::Grant;
use crate::domain::tokens::Token;
use crate::web::app::App;
use crate::web::http::envelope::{Created, One};
use crate::web::http::extract::Body;
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Exchange and refresh");
    routes.add("POST /oauth/tokens", Guard::Hosted, "Exchange a code, or refresh", grant);
}

async fn grant(app: State<App>, Body(grant): Body<Grant>) -> Result<Created<Token>> {
    Ok(One::new(match grant {
        Grant::Exchange(request) => crate::domain::grants::exchange(&app, request).await?,
        Grant::Refresh(request) => crate::domain::grants::refresh(&app, request, None).await?,
    }))
}
