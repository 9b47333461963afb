//! Sends the mail that is due. Delivery is at least once: if a replica dies, a mail may go twice.

use std::time::Duration;

use serde_json::json;

use super::compose::compose;
use crate::app::App;
use crate::app::metrics::Delivery;
use crate::base::error::Result;
use crate::base::i18n::Language;
use crate::base::net::smtp::{Failure, MAX_SEND_TIME, Mail};
use crate::domain::people::outbox::{self, MailJob};
use crate::domain::people::users;
use crate::domain::store::audit::{Actor, Event};
use crate::domain::store::job_queue::{JobQueue, Lease};
use crate::jobs::runner::{Job, Outcome};

pub struct SendMail;

impl Job for SendMail {
    const TASK: &str = "mail";
    const QUEUE: JobQueue = outbox::QUEUE;
    const MAX_RUNNING: usize = 8;
    const MAX_PER_RECEIVER: usize = 1;
    const TIME_LIMIT: Duration = MAX_SEND_TIME.saturating_add(Duration::from_secs(60));

    async fn run(&self, app: &App, lease: Lease) -> Result<Outcome> {
        let Some(transport) = &app.mail else {
            return Ok(Outcome::TryAgain);
        };
        let Some(job) = MailJob::of(&app.pool, lease).await? else {
            return Ok(Outcome::Finished);
        };
        let Some(mail) = prepare(app, &job).await? else {
            return Ok(Outcome::Finished);
        };
        let user_id = job.user_id;
        let kind = job.kind.as_str();
        match transport.send(mail, app.config.brand.logo_for_mail()).await {
            Ok(()) => app.metrics.record_mail(Delivery::Sent),
            Err(Failure::Permanent(cause)) => {
                tracing::warn!(%user_id, letter = kind, cause, "a mail was refused, and is given up");
                app.metrics.record_mail(Delivery::Refused);
                let event = Event::new("mail.refused", user_id)
                    .with_details(json!({"letter": kind, "cause": cause}));
                event
                    .record(&mut *app.pool.acquire().await?, Actor::Unnamed)
                    .await?;
            }
            Err(Failure::Temporary(cause)) => {
                tracing::warn!(%user_id, letter = kind, cause, "a mail was not sent, and will be tried again");
                app.metrics.record_mail(Delivery::Postponed);
                return Ok(Outcome::TryAgain);
            }
        }
        Ok(Outcome::Finished)
    }
}

/// Returns `None` if the mail is over its rate limit, or its link is no longer wanted.
async fn prepare(app: &App, job: &MailJob) -> Result<Option<Mail>> {
    if job.is_over_rate_limit(&app.pool, app.now()).await? {
        return Ok(None);
    }
    let language = match job.language() {
        Some(requested) => Some(requested),
        None => users::language(&mut *app.pool.acquire().await?, job.user_id).await?,
    };
    let mut link = None;
    if job.kind.has_link() {
        let Some(issued) = app.recovery.link_for(job, language).await? else {
            return Ok(None);
        };
        link = Some(issued);
    }
    compose(
        &app.config.brand,
        job,
        language.unwrap_or(Language::UKRAINIAN),
        link.as_ref(),
    )
    .map(Some)
}
