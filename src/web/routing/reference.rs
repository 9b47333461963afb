//! Serves the OpenAPI document, and a viewer that is compiled in and calls no other host.

use std::sync::{Arc, OnceLock};

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::header::{CONTENT_TYPE, LOCATION};
use axum::middleware::map_response_with_state;
use axum::response::Response;
use axum::routing::get;
use serde_json::{Value, json};
use utoipa_swagger_ui::SwaggerUi;

use crate::app::App;

pub fn reference(app: &App, document: fn() -> Value) -> Router<App> {
    let cached = Arc::new(OnceLock::new());
    let serve_document = async move |app: State<App>| {
        let text =
            cached.get_or_init(|| Bytes::from(with_server_url(document(), &app).to_string()));
        ([(CONTENT_TYPE, "application/json")], text.clone())
    };
    let viewer = utoipa_swagger_ui::Config::from("../openapi.json")
        .validator_url("none")
        .use_base_layout();
    Router::from(SwaggerUi::new("/docs").config(viewer.doc_expansion("none")))
        .route_layer(map_response_with_state(
            app.clone(),
            redirect_under_base_path,
        ))
        .route("/openapi.json", get(serve_document))
}

fn with_server_url(mut document: Value, app: &App) -> Value {
    if !app.base_path().is_empty() {
        document["servers"] = json!([{"url": app.base_path()}]);
    }
    document
}

/// The viewer redirects `/docs` to `/docs/`. This adds the base path to that redirect.
async fn redirect_under_base_path(app: State<App>, mut response: Response) -> Response {
    if let Some(location) = response.headers_mut().get_mut(LOCATION)
        && let Ok(with_base_path) = format!("{}/docs/", app.base_path()).parse()
    {
        *location = with_base_path;
    }
    response
}
