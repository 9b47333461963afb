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

/// Those that the API's reference does not list.
pub fn router(brand: &Brand) -> Router<App> {
    let script = (
        "/sign-in/script.js",
        "text/javascript; charset=utf-8",
        SCRIPT.into(),
    );
    let logo = brand
        .logo
        .as_ref()
        .map(|logo| ("/sign-in/logo", logo.media_type, logo.bytes.clone()));
    let mut router = Router::new();
    for (path, media_type, bytes) in [script].into_iter().chain(logo) {
        let serve = async move || {
            request::note_route(path);
            asset(media_type, bytes)
        };
        router = router.route(path, get(serve));
    }
    router
}

pub fn asset(media_type: &'static str, body: impl IntoResponse) -> Response {
    let headers = [
        (CONTENT_TYPE, media_type),
        (CACHE_CONTROL, "max-age=3600"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // An SVG that is opened by itself could run a script.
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
