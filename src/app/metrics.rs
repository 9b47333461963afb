//! Prometheus metrics.

use std::time::Duration;

use http::{Method, StatusCode};
use metrics::{
    Counter, counter, describe_counter, describe_gauge, describe_histogram, gauge, histogram,
    with_local_recorder,
};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusRecorder};

use crate::base::clock::Clock;
use crate::base::db::Pool;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::choice;
use crate::base::isolation::supervisor::Supervisor;
use crate::base::version::{COMMIT, VERSION};
use crate::domain::access::TokenBinding;
use crate::domain::upkeep::purge;

const DURATION_BUCKETS: [f64; 12] = [
    0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 3.0, 10.0,
];

const BUILD: &str = "mithril_build_info";
const REQUESTS: &str = "mithril_requests_total";
const DURATION: &str = "mithril_request_duration_seconds";
const REFUSALS: &str = "mithril_refusals_total";
const UNLOGGED: &str = "mithril_refusals_unlogged_total";
const MISMATCHES: &str = "mithril_broker_mismatches_total";
const PURGED: &str = "mithril_purged_rows_total";
const MAILS: &str = "mithril_mails_total";
const LOGOUT_NOTICES: &str = "mithril_logout_notices_total";
const POOL_MAX: &str = "mithril_db_pool_max";
const POOL_OPEN: &str = "mithril_db_pool_open";
const POOL_IDLE: &str = "mithril_db_pool_idle";
const APPROVALS_WAITING: &str = "mithril_approvals_waiting";
const CHANGE_LOG: &str = "mithril_change_log_complete";
const TASK_RESTARTS: &str = "mithril_task_restarts_total";
const TASK_FAILURES: &str = "mithril_task_failures_total";
const GRACE_DECISIONS: &str = "mithril_grace_decisions_total";
const PURGE_STUCK: &str = "mithril_purge_stuck";
const CLOCK_SKEW: &str = "mithril_clock_skew_seconds";

choice! {
    pub enum Delivery {
        Sent = "sent",
        Postponed = "postponed",
        Refused = "refused",
    }
}

/// Every label comes from a fixed set, so no caller can grow the registry or write into it.
///
/// Each series that an alert may need starts at zero: Prometheus sees no increase in one that first
/// appears at 1.
pub struct Metrics(PrometheusRecorder);

impl Metrics {
    pub fn new() -> Result<Self> {
        let recorder = PrometheusBuilder::new()
            .set_buckets(&DURATION_BUCKETS)
            .map_err(Error::internal)?
            .build_recorder();
        with_local_recorder(&recorder, || {
            describe_gauge!(
                BUILD,
                "Always 1, with the version and the commit of this replica."
            );
            describe_counter!(
                REQUESTS,
                "Requests answered, by method, route pattern and status."
            );
            describe_histogram!(
                DURATION,
                "Time from a request's headers to its answer, by route pattern."
            );
            describe_counter!(
                REFUSALS,
                "Requests refused or failed, by the reason in the reply."
            );
            describe_counter!(
                UNLOGGED,
                "Refusals that were counted, and left out of the log of refusals."
            );
            describe_counter!(
                MISMATCHES,
                "Calls that another MIS carried than the one that fetched the token."
            );
            describe_counter!(
                PURGED,
                "Expired rows that this replica has deleted, by table."
            );
            describe_counter!(MAILS, "Tries to send a mail, by outcome.");
            describe_counter!(
                LOGOUT_NOTICES,
                "Tries to tell a client of an ended session, by outcome."
            );
            describe_gauge!(POOL_MAX, "The most connections that the pool may open.");
            describe_gauge!(POOL_OPEN, "Connections that the pool has open.");
            describe_gauge!(POOL_IDLE, "Open connections that no request is using.");
            describe_gauge!(
                APPROVALS_WAITING,
                "Approvals that wait for a batch to take them."
            );
            describe_gauge!(
                CHANGE_LOG,
                "1 if the database logs every change, so that the cache can be used."
            );
            describe_gauge!(
                CLOCK_SKEW,
                "How far this machine's clock is ahead of the database's."
            );
            describe_counter!(
                TASK_RESTARTS,
                "Times that a background task panicked or was stuck, by task."
            );
            describe_counter!(
                TASK_FAILURES,
                "Times that a background task's work ended in an error, by task."
            );
            describe_counter!(
                GRACE_DECISIONS,
                "Decisions made from the cache alone, while the database did not answer."
            );
            describe_gauge!(
                PURGE_STUCK,
                "1 if expired rows of this table cannot be deleted."
            );

            gauge!(BUILD, "version" => VERSION, "commit" => COMMIT).set(1);
            counter!(UNLOGGED).increment(0);
            counter!(GRACE_DECISIONS).increment(0);
            for reason in Reason::ALL {
                counter!(REFUSALS, "reason" => reason.code()).increment(0);
            }
            for outcome in [Delivery::Sent, Delivery::Postponed, Delivery::Refused] {
                counter!(MAILS, "outcome" => outcome.as_str()).increment(0);
                counter!(LOGOUT_NOTICES, "outcome" => outcome.as_str()).increment(0);
            }
            for table in purge::tables() {
                counter!(PURGED, "table" => table).increment(0);
                gauge!(PURGE_STUCK, "table" => table).set(0);
            }
        });
        Ok(Self(recorder))
    }

    /// Registers a route's series at zero: its durations, and the two statuses with which any route
    /// can fail.
    pub fn add_route(&self, method: &Method, route: &'static str) {
        with_local_recorder(&self.0, || {
            for status in [
                StatusCode::INTERNAL_SERVER_ERROR,
                StatusCode::SERVICE_UNAVAILABLE,
            ] {
                request_counter(method, route, status).increment(0);
            }
            drop(histogram!(DURATION, "route" => route));
        });
    }

    pub fn record_request(
        &self,
        method: &Method,
        route: &'static str,
        status: StatusCode,
        duration: Duration,
    ) {
        with_local_recorder(&self.0, || {
            request_counter(method, route, status).increment(1);
            histogram!(DURATION, "route" => route).record(duration);
        });
    }

    pub fn record_refusal(&self, reason: Reason) {
        with_local_recorder(&self.0, || {
            counter!(REFUSALS, "reason" => reason.code()).increment(1)
        });
    }

    pub fn record_unlogged_refusal(&self) {
        with_local_recorder(&self.0, || counter!(UNLOGGED).increment(1));
    }

    pub fn record_grace_decision(&self) {
        with_local_recorder(&self.0, || counter!(GRACE_DECISIONS).increment(1));
    }

    pub fn purge_stuck(&self, table: &'static str, is_stuck: bool) {
        with_local_recorder(&self.0, || {
            gauge!(PURGE_STUCK, "table" => table).set(u8::from(is_stuck))
        });
    }

    pub fn purged(&self, table: &'static str, rows: u64) {
        with_local_recorder(&self.0, || {
            counter!(PURGED, "table" => table).increment(rows)
        });
    }

    pub fn record_mail(&self, outcome: Delivery) {
        with_local_recorder(&self.0, || {
            counter!(MAILS, "outcome" => outcome.as_str()).increment(1)
        });
    }

    pub fn logout_notice(&self, outcome: Delivery) {
        with_local_recorder(&self.0, || {
            counter!(LOGOUT_NOTICES, "outcome" => outcome.as_str()).increment(1)
        });
    }

    pub fn change_log(&self, is_complete: bool) {
        with_local_recorder(&self.0, || gauge!(CHANGE_LOG).set(u8::from(is_complete)));
    }

    /// Folds the raw latency samples into buckets; unless this is called, they pile up between
    /// scrapes.
    pub fn compact(&self) {
        self.0.handle().run_upkeep();
    }

    pub fn render(
        &self,
        pool: &Pool,
        clock: &Clock,
        binding: &TokenBinding,
        approvals_waiting: usize,
        supervisor: &Supervisor,
    ) -> String {
        with_local_recorder(&self.0, || {
            gauge!(POOL_MAX).set(pool.size() as f64);
            gauge!(POOL_OPEN).set(pool.open_count() as f64);
            gauge!(POOL_IDLE).set(pool.idle_count() as f64);
            gauge!(APPROVALS_WAITING).set(approvals_waiting as f64);
            gauge!(CLOCK_SKEW).set(clock.machine_skew().as_seconds_f64());
            counter!(MISMATCHES).absolute(binding.mismatches());
            for (task, health) in supervisor.health() {
                counter!(TASK_RESTARTS, "task" => task).absolute(health.restarts);
                counter!(TASK_FAILURES, "task" => task).absolute(health.failures);
            }
        });
        self.0.handle().render()
    }
}

fn request_counter(method: &Method, route: &'static str, status: StatusCode) -> Counter {
    let status = status.as_str().to_owned();
    counter!(REQUESTS, "method" => method_name(method), "route" => route, "status" => status)
}

pub fn method_name(method: &Method) -> &'static str {
    const METHODS: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];
    METHODS
        .into_iter()
        .find(|name| *name == method.as_str())
        .unwrap_or("OTHER")
}
