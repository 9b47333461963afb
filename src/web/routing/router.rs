//! Builds one listener's router from the route table.

use axum::Router;
use axum::body::HttpBody;
use axum::extract::{Request, State};
use axum::http::Method;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, MethodRouter, any, on};

use super::cors;
use super::guard::{Guard, Listener};
use super::table::{Route, Routes};
use crate::app::App;
use crate::base::error::{Error, Reason};
use crate::web::http::{challenge, request, unknown_fields};

/// Words the error of a request that no route takes.
pub type NoRoute = fn(&App, &Request, Error) -> Response;

/// `unlisted` has the few open routes that are no part of the API, such as its reference.
pub fn router(
    routes: &'static Routes,
    unlisted: Router<App>,
    for_no_route: NoRoute,
    app: &App,
    listener: Listener,
) -> Router {
    let mut router = unlisted;
    for route in routes
        .table
        .iter()
        .filter(|route| route.guard.serves(listener))
    {
        for method in &route.methods {
            app.metrics.add_route(
                &method.replace("ANY", "GET").parse().unwrap_or_default(),
                &route.path,
            );
            router = router.route(&route.path, guarded(route, method, listener));
            // The rest of a path may be empty, though axum's wildcard may not.
            if let Some((stem, _)) = route.path.split_once("{*") {
                router = router.route(stem, guarded(route, method, listener));
            }
        }
    }
    let refuse = |reason: Reason| {
        async move |app: State<App>, request: Request| for_no_route(&app, &request, reason.into())
    };
    router = router
        .method_not_allowed_fallback(refuse(Reason::MethodNotAllowed))
        .fallback(refuse(Reason::RouteNotFound));
    if listener == Listener::Public {
        router = cors::around(router, routes, app);
    }
    router.with_state(app.clone())
}

fn guarded(route: &'static Route, method: &str, listener: Listener) -> MethodRouter<App> {
    let handler = async move |State(app): State<App>, request: Request| -> Response {
        request::note_route(&route.path);
        let (mut parts, mut body) = request.into_parts();
        if !matches!(route.guard, Guard::Open(_)) {
            // Boxed, or the open routes, the gateway's among them, would carry the guards' large future too.
            if let Err(error) = Box::pin(route.guard.check(&app, listener, &mut parts)).await {
                let challenge =
                    challenge::header(&error).filter(|_| route.guard.takes_token(listener));
                return (challenge, error).into_response();
            }
        }
        if !route.reads_query && parts.uri.query().is_some() {
            Box::pin(unknown_fields::note_query(&mut parts)).await;
        }
        if !route.reads_body && !body.is_end_stream() {
            Box::pin(unknown_fields::note_body(
                &mut parts,
                std::mem::take(&mut body),
            ))
            .await;
        }
        (route.handler)(Request::from_parts(parts, body), app).await
    };
    match method {
        "ANY" => any(handler),
        name => match name
            .parse::<Method>()
            .ok()
            .and_then(|method| MethodFilter::try_from(method).ok())
        {
            Some(filter) => on(filter, handler),
            None => MethodRouter::new(),
        },
    }
}
