//! Prometheus metrics.

use std::time::Duration;

use axum::http::{Method, StatusCode};
use metrics::{counter, gauge, histogram, with_local_recorder};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusRecorder};
use sqlx::PgPool;

use crate::base::error::{Error, Reason, Result};

const SECONDS: [f64; 12] = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 3.0, 10.0];

/// Every label comes from a fixed set, so no caller can grow the registry or write into it.
pub struct Metrics(PrometheusRecorder);

impl Metrics {
    pub fn new() -> Result<Self> {
        Ok(Self(PrometheusBuilder::new().set_buckets(&SECONDS).map_err(Error::internal)?.build_recorder()))
    }

    pub fn request(&self, method: &Method, route: &'static str, status: StatusCode, took: Duration) {
        let method = method_name(method);
        with_local_recorder(&self.0, || {
            let status = status.as_str().to_owned();
            counter!("mithril_requests_total", "method" => method, "route" => route, "status" => status)
                .increment(1);
            histogram!("mithril_request_duration_seconds", "route" => route).record(took);
        });
    }

    pub fn refusal(&self, reason: Reason) {
        with_local_recorder(&self.0, || {
            counter!("mithril_refusals_total", "reason" => reason.code()).increment(1)
        });
    }

    pub fn purged(&self, table: &'static str, rows: u64) {
        with_local_recorder(&self.0, || {
            counter!("mithril_purged_rows_total", "table" => table).increment(rows)
        });
    }

    pub fn broker_mismatches(&self, total: u64) {
        with_local_recorder(&self.0, || counter!("mithril_broker_mismatches_total").absolute(total));
    }

    /// Folds the raw latency samples into buckets; unless this is called, they pile up between scrapes.
    pub fn compact(&self) {
        self.0.handle().run_upkeep();
    }

    pub fn render(&self, pool: &PgPool) -> String {
        with_local_recorder(&self.0, || {
            gauge!("mithril_db_pool_max").set(pool.options().get_max_connections());
            gauge!("mithril_db_pool_open").set(pool.size());
            gauge!("mithril_db_pool_idle").set(pool.num_idle() as f64);
        });
        self.0.handle().render()
    }
}

pub fn method_name(method: &Method) -> &'static str {
    const KNOWN: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];
    KNOWN.into_iter().find(|name| *name == method.as_str()).unwrap_or("OTHER")
}
