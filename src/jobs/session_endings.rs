//! Ends the sessions that were too many for the request that took a user's access away.

use std::time::Duration;

use crate::app::App;
use crate::base::error::Result;
use crate::domain::sessions::{SessionSelector, backlog};
use crate::domain::store::job_queue::{JobQueue, Lease};
use crate::jobs::runner::{Job, Outcome};

pub struct FinishEnding;

impl Job for FinishEnding {
    const TASK: &str = "session_endings";
    const QUEUE: JobQueue = backlog::QUEUE;
    const MAX_RUNNING: usize = 2;
    const MAX_PER_RECEIVER: usize = 1;
    const TIME_LIMIT: Duration = Duration::from_secs(3600);

    async fn run(&self, app: &App, lease: Lease) -> Result<Outcome> {
        SessionSelector::finish_left_ending(&app.pool, lease).await?;
        Ok(Outcome::Finished)
    }
}
