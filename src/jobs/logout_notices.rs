//! Telling clients of the sessions that have ended. A notice goes out at least once.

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

const TIME_LIMIT: Duration = Duration::from_secs(5);
/// Sent side by side.
const AT_ONCE: i64 = 32;

/// Goes on until nothing is due.
pub async fn send_logout_notices(app: &App) -> Result<()> {
    // A replica that cannot sign leaves them to one that can.
    if !app.openid.scopes.are_offered {
        return Ok(());
    }
    let mut due = LogoutNotice::take_due(&app.pool, app.now(), AT_ONCE).await?;
    if due.is_empty() {
        return Ok(());
    }
    let http = http_client::new(TIME_LIMIT)?;
    while !due.is_empty() {
        // One after another, so that a backlog takes one of the pool's connections and not all.
        let mut sendings = Vec::new();
        for notice in &due {
            match &notice.address {
                Some(address) => {
                    sendings.push((notice, address, app.openid.logout_token(notice).await?))
                }
                None => notice.remove(&app.pool).await?,
            }
        }
        let answers = join_all(
            sendings
                .iter()
                .map(|(_, address, token)| post(&http, address, token)),
        )
        .await;
        for ((notice, ..), answer) in sendings.into_iter().zip(answers) {
            settle(app, notice, answer).await?;
        }
        due = LogoutNotice::take_due(&app.pool, app.now(), AT_ONCE).await?;
    }
    Ok(())
}

async fn post(
    http: &reqwest::Client,
    address: &str,
    token: &Secret,
) -> reqwest::Result<StatusCode> {
    let request = http
        .post(address)
        .header(CONTENT_TYPE, "application/x-www-form-urlencoded");
    Ok(request
        .body(format!("logout_token={}", token.expose()))
        .send()
        .await?
        .status())
}

async fn settle(
    app: &App,
    notice: &LogoutNotice,
    answer: reqwest::Result<StatusCode>,
) -> Result<()> {
    let client_id = notice.client_id;
    match answer {
        Ok(status) if status.is_success() => app.metrics.logout_notice(Delivery::Sent),
        // The standard's answer to a token that the client has judged, and will not take.
        Ok(StatusCode::BAD_REQUEST) => {
            tracing::warn!(%client_id, "a logout notice was refused, and is given up");
            app.metrics.logout_notice(Delivery::Refused);
            let event = Event::new("logout_notice.refused", notice.session_id).at_client(client_id);
            let event = event.with(json!({"user_id": notice.user_id}));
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
