//! OpenID Connect back-channel logout: tells clients which sessions have ended. Each notice is sent
//! at least once.

use std::time::Duration;

use reqwest::StatusCode;
use reqwest::header::CONTENT_TYPE;
use serde_json::json;

use crate::app::App;
use crate::app::metrics::Delivery;
use crate::base::error::Result;
use crate::base::net::http_client;
use crate::base::secrets::Secret;
use crate::domain::sessions::{LogoutNotice, mass_logouts};
use crate::domain::store::audit::{Actor, Event};
use crate::domain::store::job_queue::{JobQueue, Lease};
use crate::jobs::runner::{Job, Outcome};

const TIMEOUT: Duration = Duration::from_secs(5);

pub struct SendLogoutNotice(reqwest::Client);

impl SendLogoutNotice {
    pub fn new() -> Result<Self> {
        http_client::new(TIMEOUT).map(Self)
    }
}

impl Job for SendLogoutNotice {
    const TASK: &str = "logout_notices";
    const QUEUE: JobQueue = LogoutNotice::QUEUE;
    const MAX_RUNNING: usize = 128;
    const MAX_PER_RECEIVER: usize = 32;
    const TIME_LIMIT: Duration = Duration::from_secs(30);

    async fn run(&self, app: &App, lease: Lease) -> Result<Outcome> {
        let Some(notice) = LogoutNotice::of(&app.pool, lease).await? else {
            return Ok(Outcome::Finished);
        };
        let Some(address) = &notice.address else {
            return Ok(Outcome::Finished);
        };
        let token = app.openid.logout_token(&notice).await?;
        record_outcome(app, &notice, post(&self.0, address, &token).await).await
    }
}

pub struct ExpandMassLogout;

impl Job for ExpandMassLogout {
    const TASK: &str = "mass_logouts";
    const QUEUE: JobQueue = mass_logouts::QUEUE;
    const MAX_RUNNING: usize = 1;
    const MAX_PER_RECEIVER: usize = 1;
    const TIME_LIMIT: Duration = Duration::from_secs(3600);

    async fn run(&self, app: &App, lease: Lease) -> Result<Outcome> {
        mass_logouts::expand(&app.pool, lease).await?;
        Ok(Outcome::Finished)
    }
}

async fn post(
    http: &reqwest::Client,
    address: &str,
    token: &Secret,
) -> reqwest::Result<StatusCode> {
    let response = http
        .post(address)
        .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
        .body(format!("logout_token={}", token.expose()))
        .send()
        .await?;
    Ok(response.status())
}

async fn record_outcome(
    app: &App,
    notice: &LogoutNotice,
    answer: reqwest::Result<StatusCode>,
) -> Result<Outcome> {
    let client_id = notice.client_id;
    match answer {
        Ok(status) if status.is_success() => app.metrics.logout_notice(Delivery::Sent),
        // By the standard, 400 means that the client has rejected the token, so a retry is useless.
        Ok(StatusCode::BAD_REQUEST) => {
            tracing::warn!(%client_id, "a logout notice was refused, and is given up");
            app.metrics.logout_notice(Delivery::Refused);
            let event = Event::new("logout_notice.refused", notice.session_id).at_client(client_id);
            let event = event.with_details(json!({"user_id": notice.user_id}));
            event
                .record(&mut *app.pool.acquire().await?, Actor::Unnamed)
                .await?;
        }
        failure => {
            let cause = match failure {
                Ok(status) => format!("the client answered {status}"),
                Err(error) => http_client::describe_failure("the client", error),
            };
            tracing::warn!(%client_id, cause, "a logout notice was not taken, and will be sent again");
            app.metrics.logout_notice(Delivery::Postponed);
            return Ok(Outcome::TryAgain);
        }
    }
    Ok(Outcome::Finished)
}
