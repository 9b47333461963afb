//! Acting on a form so that a double click, a reload and Back are harmless.

use axum::response::Response;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::cookies;
use super::layout::redirect;
use super::screen::{Outcome, Screen};
use super::visit::{FORM_ID, Visit};
use crate::base::error::{Error, Reason, Result};
use crate::domain::store::form_submissions::Submission;
use crate::web::http::pipeline::{MAX_IN_FLIGHT, REQUEST_TIMEOUT};
use crate::web::http::request;

/// A step outlives a caller who hangs up, so the listener's limit does not count it.
static RUNNING_STEPS: Semaphore = Semaphore::const_new(MAX_IN_FLIGHT);

/// Runs the form's `step`. A browser is then redirected to the next page, and a program gets that
/// page at once, from `show`.
pub async fn submit<Shown: Future<Output = Result<Response>>>(
    visit: &Visit,
    step: impl Future<Output = Outcome> + Send + 'static,
    show: impl FnOnce(Screen) -> Shown,
) -> Result<Response> {
    let is_refused = |outcome: &_| matches!(outcome, Outcome::Show(screen) if screen.note.problem_text().is_some());
    let (screen, cookie) = match run_once(visit, step, is_refused).await? {
        Outcome::Leave(url) => return Ok(redirect(url)),
        Outcome::Answer(answer) => return Ok(answer.send(&visit.layout)),
        Outcome::Show(screen) => (screen, None),
        Outcome::SignIn(cookie, screen) => (screen, Some(cookie)),
    };
    let response = if visit.is_navigation && !visit.browser.is_new {
        redirect(screen.url(&visit.layout.here, &visit.browser)?)
    } else {
        show(screen).await?
    };
    Ok(match cookie {
        Some(cookie) => cookies::sign_in(&visit.app, &cookie, response),
        None => response,
    })
}

/// Runs `step` once for a double click. The browser drops the first request, so the step runs
/// detached from it, and the second request gets the stored outcome.
pub async fn run_once<T: Serialize + DeserializeOwned + Send + 'static>(
    visit: &Visit,
    step: impl Future<Output = T> + Send + 'static,
    is_refused: fn(&T) -> bool,
) -> Result<T> {
    let has_form_id = visit
        .form
        .as_ref()
        .is_some_and(|form| form.contains_key(FORM_ID));
    if !has_form_id {
        return Ok(step.await);
    }
    let content = json!([visit.browser.session, visit.path, visit.query, visit.form]).to_string();
    let submission = Submission::new(visit.app.pool.clone(), visit.app.clock.clone(), &content)?;
    let is_navigation = visit.is_navigation;
    let permit = RUNNING_STEPS
        .try_acquire()
        .map_err(|_| Reason::Overloaded)?;
    let work = async move {
        let _permit = permit;
        if let Some(answer) = submission.claim_or_replay().await? {
            return serde_json::from_slice(&answer).map_err(Error::internal);
        }
        let outcome = step.await;
        // A program that sends a refused form again means to try again.
        let is_kept = is_navigation || !is_refused(&outcome);
        let answer = serde_json::to_vec(&outcome).map_err(Error::internal)?;
        if let Err(error) = submission.finish(is_kept.then_some(&answer)).await {
            tracing::warn!(%error, "a form's answer was not kept for a double click");
        }
        Ok(outcome)
    };
    request::detach(timeout(REQUEST_TIMEOUT, work))
        .await
        .map_err(Error::internal)?
        .map_err(|_| Reason::TimedOut)?
}
