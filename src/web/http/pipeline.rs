//! Wraps every request with an id, a timeout, a concurrency limit, a log line and metrics.

use std::net::IpAddr;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::HttpBody;
use axum::extract::Request;
use axum::http::header::USER_AGENT;
use axum::http::{HeaderMap, HeaderName, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use futures_util::FutureExt;
use ipnet::IpNet;
use tokio::sync::Semaphore;
use tower::ServiceExt;
use uuid::Uuid;

use super::memory::MemoryBudget;
use super::request::CurrentRequest;
use super::{client_address, headers, unknown_fields};
use crate::app::metrics::{Metrics, method_name};
use crate::base::error::{Error, Reason, Result};
use crate::base::isolation::shares::Shares;
use crate::base::request_context::{RequestContext, SharedLogFields};
use crate::domain::support::refusals::{RefusalLog, Route};

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
pub const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);
pub const MAX_IN_FLIGHT: usize = 512;
const MAX_REQUEST_ID_LENGTH: usize = 200;
/// Says that a verdict came from the cache alone, and how many seconds old its last proof was.
const OUTAGE_GRACE: HeaderName = HeaderName::from_static("x-outage-grace");

/// These need no place among the requests in flight, or an overload would get the replica killed
/// and hide why.
const PROBES: [&str; 3] = ["/health/live", "/health/ready", "/metrics"];
/// Successes on these routes are too many to log by default, and the proxy in front logs them.
const QUIET_ROUTES: [&str; 2] = ["/gateway/check", "/gateway/check/{*path}"];

/// Each listener has its own pipeline and its own concurrency limit, so a flood on the public
/// listener does not starve the gateway's checks.
pub struct Pipeline {
    router: Router,
    base_url: Arc<str>,
    trusted_proxies: Vec<IpNet>,
    metrics: Arc<Metrics>,
    refusals: Arc<RefusalLog>,
    in_flight: Semaphore,
    network_shares: Shares,
    memory: MemoryBudget,
}

impl Pipeline {
    pub fn new(
        router: Router,
        base_url: Arc<str>,
        trusted_proxies: Vec<IpNet>,
        metrics: Arc<Metrics>,
        refusals: Arc<RefusalLog>,
        max_in_flight: usize,
    ) -> Self {
        Self {
            router,
            base_url,
            trusted_proxies,
            metrics,
            refusals,
            in_flight: Semaphore::new(max_in_flight),
            network_shares: Shares::new(max_in_flight * 3 / 4),
            memory: MemoryBudget::default(),
        }
    }

    pub async fn handle(&self, request: Request, peer: IpAddr) -> Response {
        let started = Instant::now();
        let method = request.method().clone();
        let context = RequestContext {
            request_id: request_id(request.headers()),
            address: client_address::find(peer, request.headers(), &self.trusted_proxies),
            is_address_known: !self.trusted_proxies.is_empty(),
            deadline: started + REQUEST_TIMEOUT,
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
            memory: self.memory.for_request(),
        });

        let answer = async {
            let answer = self.route_within_limits(&current, request).await;
            answer.unwrap_or_else(Error::into_response)
        };
        let mut response = current.scope(answer).await;

        if let Ok(id) = current.context.request_id.parse() {
            response.headers_mut().insert(REQUEST_ID, id);
        }
        response
            .headers_mut()
            .extend(unknown_fields::header(&current.ignored()));
        if let Some(age) = current.context.log_fields.lock().proof_age
            && current
                .route
                .get()
                .is_some_and(|route| !PROBES.contains(route))
        {
            response
                .headers_mut()
                .insert(OUTAGE_GRACE, age.as_secs().into());
            self.metrics.record_grace_decision();
        }
        self.report(&current, &method, response.status(), started.elapsed());
        response
    }

    async fn route_within_limits(
        &self,
        current: &CurrentRequest,
        request: Request,
    ) -> Result<Response> {
        let uri = &current.uri;
        let is_probe = PROBES.contains(&uri.path()) && request.body().is_end_stream();
        let _places = if is_probe {
            None
        } else {
            let share = self.network_shares.try_take(current.context.network())?;
            let place = self.in_flight.try_acquire();
            Some((share, place.map_err(|_| Reason::Overloaded)?))
        };
        if let Some(query) = uri.query() {
            Box::pin(current.memory.reserve(query.as_bytes())).await?;
        }

        let work = AssertUnwindSafe(self.router.clone().oneshot(request)).catch_unwind();
        match tokio::time::timeout_at(current.context.deadline.into(), work).await {
            Ok(Ok(Ok(response))) => Ok(response),
            Ok(Err(_)) => Err(Error::internal("a handler panicked")),
            Err(_) => Err(Reason::TimedOut.into()),
        }
    }

    fn report_refusal(&self, context: &RequestContext, route: &Route, error: &Error) {
        self.metrics.record_refusal(error.reason);
        // Unknown routes are not logged: scanners, and browsers looking for an icon, would fill the
        // refusal log.
        if error.reason == Reason::RouteNotFound {
            return;
        }
        let is_logged = self.refusals.record_refusal(context, route, error);
        if !is_logged {
            self.metrics.record_unlogged_refusal();
        }
    }

    fn report(
        &self,
        current: &CurrentRequest,
        method: &Method,
        status: StatusCode,
        elapsed: Duration,
    ) {
        let route = current.route.get().copied().unwrap_or("other");
        let error = current.error.get();
        self.metrics.record_request(method, route, status, elapsed);
        match error {
            Some(error) => {
                let route = Route {
                    method: method_name(method),
                    pattern: route,
                    status: status.as_u16(),
                };
                self.report_refusal(&current.context, &route, error);
            }
            None => self.refusals.record_success(&current.context),
        }

        macro_rules! log {
            ($level:ident) => {
                tracing::$level!(
                    request_id = &*current.context.request_id,
                    method = method_name(method),
                    route,
                    status = status.as_u16(),
                    micros = elapsed.as_micros() as u64,
                    reason = error.map(|error| error.reason.code()),
                    cause = error.and_then(Error::cause),
                    "request"
                )
            };
        }
        if status.is_server_error() {
            log!(error);
        } else if status.is_success() && (QUIET_ROUTES.contains(&route) || PROBES.contains(&route))
        {
            log!(debug);
        } else {
            log!(info);
        }
    }
}

/// The caller's own request id if it is short and printable, or else a new UUID.
fn request_id(request: &HeaderMap) -> Arc<str> {
    if let Some(id) = headers::single(request, REQUEST_ID)
        && id.len() <= MAX_REQUEST_ID_LENGTH
        && id.bytes().all(|byte| matches!(byte, b' '..=b'~'))
    {
        return id.into();
    }
    let mut buffer = Uuid::encode_buffer();
    let id: &str = Uuid::new_v4().hyphenated().encode_lower(&mut buffer);
    id.into()
}
