//! eHealth's own token route.

use axum::extract::State;

use crate::api::{Guard, Routes};
use crate::app::App;
use crate::base::error::Result;
use crate::grants::Grant;
use crate::http::envelope::{Created, One};
use crate::http::extract::Body;
use crate::tokens::Token;

pub fn add(routes: &mut Routes) {
    routes.section("Exchange and refresh");
    routes.add("POST /oauth/tokens", Guard::Hosted, "Exchange a code, or refresh", grant);
}

async fn grant(app: State<App>, Body(grant): Body<Grant>) -> Result<Created<Token>> {
    Ok(One::new(match grant {
        Grant::Exchange(request) => crate::grants::exchange(&app, request).await?,
        Grant::Refresh(request) => crate::grants::refresh(&app, request, None).await?,
    }))
}
