//! Which other sites' pages may read an answer: the operator's own on every route, and public clients' on a few.

use std::time::Duration;

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::header::{LOCATION, ORIGIN, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, Method};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use tower::{Layer, ServiceExt};
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

use super::table::Routes;
use crate::app::App;
use crate::domain::connections;
use crate::web::http::pipeline::REQUEST_ID;
use crate::web::http::{headers, unknown_fields};

pub fn around(mut router: Router<App>, routes: &'static Routes, app: &App) -> Router<App> {
    if !app.config.cors_origins.is_empty() {
        router = router.layer(allowing(app.config.cors_origins.clone()));
    }
    router.layer(from_fn_with_state((app.clone(), routes), for_apps))
}

async fn for_apps(
    State((app, routes)): State<(App, &'static Routes)>,
    request: Request,
    next: Next,
) -> Response {
    let Some(origin) = origin_on_open_route(routes, &request) else {
        return next.run(request).await;
    };
    // Boxed, or every call from a server would carry these futures too.
    Box::pin(async move {
        let is_allowed = connections::is_public_origin(&app.pool, &origin).await;
        match (is_allowed, origin.parse::<HeaderValue>()) {
            (Ok(true), Ok(origin)) => allowing([origin])
                .layer(next)
                .oneshot(request)
                .await
                .into_response(),
            // If the database cannot be asked, the route says so in its own words.
            _ => next.run(request).await,
        }
    })
    .await
}

fn origin_on_open_route(routes: &Routes, request: &Request) -> Option<String> {
    let origin = headers::single(request.headers(), ORIGIN)?;
    let path = request.extensions().get::<MatchedPath>()?.as_str();
    routes
        .table
        .iter()
        .any(|route| route.is_open_to_apps && route.path == path)
        .then(|| origin.to_owned())
}

fn allowing(origins: impl Into<AllowOrigin>) -> CorsLayer {
    CorsLayer::new()
        .allow_origin(origins)
        .allow_methods([
            Method::GET,
            Method::POST,
            Method::PUT,
            Method::PATCH,
            Method::DELETE,
        ])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([
            LOCATION,
            RETRY_AFTER,
            REQUEST_ID,
            unknown_fields::HEADER,
            WWW_AUTHENTICATE,
        ])
        .max_age(Duration::from_secs(600))
}
