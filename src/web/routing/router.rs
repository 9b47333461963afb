//! Builds one listener's router from the route table.

use axum::Router;
use axum::body::HttpBody;
use axum::extract::{FromRequestParts, RawPathParams, Request, State};
use axum::http::Method;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, MethodRouter, any, on};
use uuid::Uuid;

use super::guard::{Guard, Listener};
use super::table::{Route, Routes};
use super::{cors, etags};
use crate::app::App;
use crate::base::error::{Error, Reason};
use crate::base::request_context::{self, Party};
use crate::web::http::{challenge, request, unknown_fields};

/// Renders the error for a request that matches no route.
pub type Fallback = fn(&App, &Request, Error) -> Response;

/// `unlisted` has the few open routes that are no part of the API, such as its reference.
pub fn router(
    routes: &'static Routes,
    unlisted: Router<App>,
    fallback: Fallback,
    app: &App,
    listener: Listener,
) -> Router {
    let mut router = unlisted;
    for route in &routes.table {
        if !route.guard.serves(listener) {
            continue;
        }
        for method in &route.methods {
            let metrics_method = method.replace("ANY", "GET").parse().unwrap_or_default();
            app.metrics.add_route(&metrics_method, &route.path);
            router = router.route(&route.path, guarded_handler(route, method, listener));
            // The rest of a path may be empty, but axum's wildcard does not match an empty rest.
            if let Some((stem, _)) = route.path.split_once("{*") {
                router = router.route(stem, guarded_handler(route, method, listener));
            }
        }
    }

    let refuse = |reason: Reason| {
        async move |app: State<App>, request: Request| fallback(&app, &request, reason.into())
    };
    router = router
        .method_not_allowed_fallback(refuse(Reason::MethodNotAllowed))
        .fallback(refuse(Reason::RouteNotFound));
    if listener == Listener::Public {
        router = cors::add_layers(router, routes, app);
    }
    router.with_state(app.clone())
}

fn guarded_handler(route: &'static Route, method: &str, listener: Listener) -> MethodRouter<App> {
    let handler = async move |State(app): State<App>, request: Request| -> Response {
        request::record_route(&route.path);
        let (mut parts, mut body) = request.into_parts();
        if !matches!(route.guard, Guard::Open(_)) {
            // Boxed, so that the guard's large future does not enlarge the future of every open
            // route, such as the gateway's check.
            if let Err(error) = Box::pin(route.guard.check(&app, listener, &mut parts)).await {
                let challenge = if route.guard.takes_token(listener) {
                    challenge::header(&error)
                } else {
                    None
                };
                return (challenge, error).into_response();
            }
        }

        if !route.reads_query && parts.uri.query().is_some() {
            Box::pin(unknown_fields::record_ignored_query(&mut parts)).await;
        }
        if !route.reads_body && !body.is_end_stream() {
            let body = std::mem::take(&mut body);
            Box::pin(unknown_fields::record_ignored_body(&mut parts, body)).await;
        }
        if !route.guard.administers_records() {
            return (route.handler)(Request::from_parts(parts, body), app).await;
        }
        Box::pin(name_subject(&mut parts)).await;
        let addressed = Box::pin(etags::addressed_by(&mut parts)).await;
        let handling = (route.handler)(Request::from_parts(parts, body), app);
        let (response, version) = Box::pin(addressed.watch(handling)).await;
        etags::with_etag(response, version)
    };

    if method == "ANY" {
        return any(handler);
    }
    match method.parse::<Method>().map(MethodFilter::try_from) {
        Ok(Ok(filter)) => on(filter, handler),
        _ => MethodRouter::new(),
    }
}

/// Requests about one record count against that record's share, so that those which wait for its
/// lock do not hold up their caller's other requests. It is not the user's own share, or a
/// user who filled that could not be blocked.
async fn name_subject(request: &mut Parts) {
    let parameters = RawPathParams::from_request_parts(request, &()).await.ok();
    let first = parameters.iter().flatten().next();
    if let Some(Ok(id)) = first.map(|(_name, id)| id.parse::<Uuid>()) {
        request_context::annotate(|log| log.subject = Some(Party::of(("record", id))));
    }
}
