//! CORS: the operator's own origins may call every route, and public clients' origins a few.

use std::time::Duration;

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::header::{ETAG, LOCATION, ORIGIN, RETRY_AFTER, WWW_AUTHENTICATE};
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

pub fn add_layers(mut router: Router<App>, routes: &'static Routes, app: &App) -> Router<App> {
    if !app.config.cors_origins.is_empty() {
        router = router.layer(cors_layer(app.config.cors_origins.clone()));
    }
    router.layer(from_fn_with_state(
        (app.clone(), routes),
        allow_public_client_origin,
    ))
}

async fn allow_public_client_origin(
    State((app, routes)): State<(App, &'static Routes)>,
    request: Request,
    next: Next,
) -> Response {
    let Some(origin) = origin_to_check(routes, &request) else {
        return next.run(request).await;
    };
    // Boxed, so that these futures do not enlarge the future of every request without an `Origin`.
    Box::pin(async move {
        let is_allowed = connections::is_public_origin(&app.pool, &origin).await;
        match (is_allowed, origin.parse::<HeaderValue>()) {
            (Ok(true), Ok(origin)) => cors_layer([origin])
                .layer(next)
                .oneshot(request)
                .await
                .into_response(),
            // If the database is unavailable, the route itself reports that in its own error
            // format.
            _ => next.run(request).await,
        }
    })
    .await
}

/// The request's `Origin`, if its route allows CORS for public clients.
fn origin_to_check(routes: &Routes, request: &Request) -> Option<String> {
    let origin = headers::single(request.headers(), ORIGIN)?;
    let path = request.extensions().get::<MatchedPath>()?.as_str();
    routes
        .table
        .iter()
        .any(|route| route.allows_public_client_cors && route.path == path)
        .then(|| origin.to_owned())
}

fn cors_layer(origins: impl Into<AllowOrigin>) -> CorsLayer {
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
            ETAG,
            LOCATION,
            RETRY_AFTER,
            REQUEST_ID,
            unknown_fields::HEADER,
            WWW_AUTHENTICATE,
        ])
        .max_age(Duration::from_secs(600))
}
