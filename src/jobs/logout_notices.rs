//! OpenID Connect back-channel logout: tells clients which sessions have ended. Each notice is sent
//! at least once.

use std::time::Duration;

use futures_util::future::join_all;
use reqwest::StatusCode;
use reqwest::header::CONTENT_TYPE;
use serde_json::json;

use crate::app::App;
use crate::app::metrics::Delivery;
use crate::base::error::Result;
use crate::base::net::http_client;
use crate::base::secrets::Secret;
use crate::domain::sessions::LogoutNotice;
use crate::domain::store::audit::{Actor, Event};

const TIMEOUT: Duration = Duration::from_secs(5);
const MAX_CONCURRENT: i64 = 32;

/// Sends notices until none is due.
pub async fn send_logout_notices(app: &App) -> Result<()> {
    // A replica that cannot sign logout tokens leaves the notices to one that can.
    if !app.openid.scopes.are_offered {
        return Ok(());
    }
    let mut due = LogoutNotice::take_due(&app.pool, app.now(), MAX_CONCURRENT).await?;
    if due.is_empty() {
        return Ok(());
    }
    let http = http_client::new(TIMEOUT)?;
    while !due.is_empty() {
        // The tokens are made one at a time, so that a backlog takes only one of the pool's
        // connections.
        let mut outgoing = Vec::new();
        for notice in &due {
            match &notice.address {
                Some(address) => {
                    let token = app.openid.logout_token(notice).await?;
                    outgoing.push((notice, address, token));
                }
                None => notice.remove(&app.pool).await?,
            }
        }

        let requests = outgoing
            .iter()
            .map(|(_, address, token)| post(&http, address, token));
        let answers = join_all(requests).await;
        for ((notice, ..), answer) in outgoing.into_iter().zip(answers) {
            record_outcome(app, notice, answer).await?;
        }
        due = LogoutNotice::take_due(&app.pool, app.now(), MAX_CONCURRENT).await?;
    }
    Ok(())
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
) -> Result<()> {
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
            if failure.as_ref().is_err_and(reqwest::Error::is_timeout) {
                notice.hold_back_others(&app.pool, app.now()).await?;
            }
            let cause = match failure {
                Ok(status) => format!("the client answered {status}"),
                Err(error) => http_client::describe_failure("the client", error),
            };
            tracing::warn!(%client_id, cause, "a logout notice was not taken, and will be sent again");
            app.metrics.logout_notice(Delivery::Postponed);
            return notice.postpone(&app.pool, app.now()).await;
        }
    }
    notice.remove(&app.pool).await
}
