//! What the pages load: a stylesheet, a script and the operator's logo.

use axum::Router;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};
use axum::routing::get;

use crate::app::App;
use crate::base::brand::Brand;
use crate::web::http::request;
use crate::web::routing::{Describe, Guard, Operation, Routes};

const STYLESHEET: &str = include_str!("../../../templates/ui/sign-in.css");
const SCRIPT: &str = include_str!("../../../templates/ui/sign-in.js");

pub fn add(routes: &mut Routes) {
    routes.add(
        "GET /sign-in/style.css",
        Guard::PUBLIC,
        "The pages' stylesheet",
        async || Stylesheet,
    );
}

/// Serves the assets that the API reference does not list.
pub fn router(brand: &Brand) -> Router<App> {
    let script_type = "text/javascript; charset=utf-8";
    let router = serve("/sign-in/script.js", script_type, SCRIPT.into());
    match &brand.logo {
        Some(logo) => router.merge(serve("/sign-in/logo", logo.media_type, logo.bytes.clone())),
        None => router,
    }
}

fn serve(path: &'static str, media_type: &'static str, bytes: Vec<u8>) -> Router<App> {
    let handler = async move || {
        request::record_route(path);
        asset(media_type, bytes)
    };
    Router::new().route(path, get(handler))
}

pub fn asset(media_type: &'static str, body: impl IntoResponse) -> Response {
    let headers = [
        (CONTENT_TYPE, media_type),
        (CACHE_CONTROL, "max-age=3600"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // An SVG could otherwise run a script when it is opened directly.
        (CONTENT_SECURITY_POLICY, "sandbox"),
    ];
    (headers, body).into_response()
}

struct Stylesheet;

impl IntoResponse for Stylesheet {
    fn into_response(self) -> Response {
        asset("text/css; charset=utf-8", STYLESHEET)
    }
}

impl Describe for Stylesheet {
    fn describe(operation: &mut Operation) {
        operation.replies(
            200,
            "The stylesheet",
            Some(("text/css", serde_json::json!({"type": "string"}))),
        );
    }
}
