//! Routes for the platform: health checks and metrics.

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::app::App;
use crate::base::error::Result;
use crate::web::http::envelope::One;
use crate::web::routing::{Describe, Guard, Operation, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Operations");
    routes.add(
        "GET /health/live",
        Guard::Open(None),
        "The process is up",
        live,
    );
    routes.add(
        "GET /health/ready",
        Guard::Open(None),
        "The database answers",
        ready,
    );
    routes.add(
        "GET /metrics",
        Guard::PRIVATE,
        "Prometheus metrics",
        metrics,
    );
}

#[derive(Serialize, ToSchema)]
struct Health {
    status: &'static str,
}

async fn live() -> One<Health> {
    One(Health { status: "ok" })
}

async fn ready(app: State<App>) -> Result<One<Health>> {
    app.readiness.check(&app.access, &app.pool).await?;
    Ok(live().await)
}

struct PrometheusText(String);

async fn metrics(app: State<App>) -> PrometheusText {
    PrometheusText(app.metrics.render(
        &app.pool,
        &app.clock,
        &app.access.binding,
        app.approval_queue.waiting(),
        &app.supervisor,
    ))
}

impl IntoResponse for PrometheusText {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, "text/plain; version=0.0.4")], self.0).into_response()
    }
}

impl Describe for PrometheusText {
    fn describe(operation: &mut Operation) {
        operation.replies(
            200,
            "The metrics",
            Some(("text/plain", serde_json::json!({"type": "string"}))),
        );
    }
}
