//! The OpenAPI document, and a viewer that is compiled in and calls no other host.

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
    let written = Arc::new(OnceLock::new());
    let serve_document = async move |app: State<App>| {
        let text =
            written.get_or_init(|| Bytes::from(under_base_path(document(), &app).to_string()));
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

fn under_base_path(mut document: Value, app: &App) -> Value {
    if !app.base_path().is_empty() {
        document["servers"] = json!([{"url": app.base_path()}]);
    }
    document
}

/// The viewer sends `/docs` on to `/docs/`.
async fn redirect_under_base_path(app: State<App>, mut response: Response) -> Response {
    if let (Some(location), Ok(right)) = (
        response.headers_mut().get_mut(LOCATION),
        format!("{}/docs/", app.base_path()).parse(),
    ) {
        *location = right;
    }
    response
}
