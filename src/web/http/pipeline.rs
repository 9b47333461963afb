//! What happens around every request: an id, the limits on time and number, a log line and metrics.

use std::net::IpAddr;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::Request;
use axum::http::header::USER_AGENT;
use axum::http::{HeaderName, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use futures_util::FutureExt;
use ipnet::IpNet;
use tokio::sync::Semaphore;
use tower::ServiceExt;
use uuid::Uuid;

use super::request::CurrentRequest;
use super::{client_address, headers, unknown_fields};
use crate::app::metrics::{Metrics, method_name};
use crate::base::error::{Error, Reason};
use crate::base::request_context::{RequestContext, SharedLogFields};
use crate::domain::support::refusals::{RefusalLog, Route};

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
pub const REQUEST_TIME: Duration = Duration::from_secs(10);
pub const MAX_IN_FLIGHT: usize = 512;
const MAX_REQUEST_ID: usize = 200;

/// Successes on these routes are too many to log by default; the proxy in front has a line for each.
const QUIET_ROUTES: [&str; 5] = [
    "/gateway/check",
    "/gateway/check/{*path}",
    "/health/live",
    "/health/ready",
    "/metrics",
];

/// One listener's. Each counts its own requests, so a flood on the public one leaves the gateway room.
pub struct Pipeline {
    router: Router,
    base_url: Arc<str>,
    trusted_proxies: Vec<IpNet>,
    metrics: Arc<Metrics>,
    refusals: Arc<RefusalLog>,
    in_flight: Semaphore,
}

impl Pipeline {
    pub fn new(
        router: Router,
        base_url: Arc<str>,
        trusted_proxies: Vec<IpNet>,
        metrics: Arc<Metrics>,
        refusals: Arc<RefusalLog>,
    ) -> Self {
        Self {
            router,
            base_url,
            trusted_proxies,
            metrics,
            refusals,
            in_flight: Semaphore::new(MAX_IN_FLIGHT),
        }
    }

    pub async fn handle(&self, request: Request, peer: IpAddr) -> Response {
        let began = Instant::now();
        let method = request.method().clone();
        let given_id = headers::single(request.headers(), REQUEST_ID).filter(|id| {
            id.len() <= MAX_REQUEST_ID && id.bytes().all(|byte| matches!(byte, b' '..=b'~'))
        });
        let id = match given_id {
            Some(id) => id.into(),
            None => Arc::from(
                &*Uuid::new_v4()
                    .hyphenated()
                    .encode_lower(&mut Uuid::encode_buffer()),
            ),
        };
        let context = RequestContext {
            request_id: id,
            address: client_address::find(peer, request.headers(), &self.trusted_proxies),
            user_agent: request.headers().get(USER_AGENT).cloned(),
            log_fields: SharedLogFields::default(),
        };
        let current = Arc::new(CurrentRequest {
            context,
            base_url: Arc::clone(&self.base_url),
            uri: request.uri().clone(),
            route: OnceLock::new(),
            error: OnceLock::new(),
            ignored: Mutex::default(),
        });
        let mut response = current.around(self.within_limits(request)).await;
        response.headers_mut().extend(
            current
                .context
                .request_id
                .parse()
                .map(|id| (REQUEST_ID, id)),
        );
        response
            .headers_mut()
            .extend(unknown_fields::header(&current.ignored()));
        self.report(&current, &method, response.status(), began.elapsed());
        response
    }

    async fn within_limits(&self, request: Request) -> Response {
        let Ok(_place) = self.in_flight.try_acquire() else {
            return Error::from(Reason::Overloaded).into_response();
        };
        let work = AssertUnwindSafe(self.router.clone().oneshot(request)).catch_unwind();
        match tokio::time::timeout(REQUEST_TIME, work).await {
            Ok(Ok(Ok(response))) => response,
            Ok(Err(_)) => Error::internal("a handler panicked").into_response(),
            Err(_) => Error::from(Reason::TimedOut).into_response(),
        }
    }

    fn report_refusal(&self, context: &RequestContext, route: &Route, error: &Error) {
        self.metrics.refusal(error.reason);
        // Scanners, and browsers that look for an icon, would fill the log with these.
        if error.reason != Reason::RouteNotFound && !self.refusals.refused(context, route, error) {
            self.metrics.unlogged_refusal();
        }
    }

    fn report(
        &self,
        current: &CurrentRequest,
        method: &Method,
        status: StatusCode,
        took: Duration,
    ) {
        let route = current.route.get().copied().unwrap_or("other");
        let error = current.error.get();
        self.metrics.request(method, route, status, took);
        match error {
            Some(error) => {
                let route = Route {
                    method: method_name(method),
                    pattern: route,
                    status: status.as_u16(),
                };
                self.report_refusal(&current.context, &route, error);
            }
            None => self.refusals.succeeded(&current.context),
        }
        macro_rules! log {
            ($level:ident) => {
                tracing::$level!(
                    request_id = &*current.context.request_id,
                    method = method_name(method),
                    route,
                    status = status.as_u16(),
                    micros = took.as_micros() as u64,
                    reason = error.map(|error| error.reason.code()),
                    cause = error.and_then(Error::cause),
                    "request"
                )
            };
        }
        if status.is_server_error() {
            log!(error);
        } else if status.is_success() && QUIET_ROUTES.contains(&route) {
            log!(debug);
        } else {
            log!(info);
        }
    }
}
