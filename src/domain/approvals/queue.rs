//! Approvals that arrive together through the API share one transaction, and so one durable commit.

use std::sync::Arc;

use sqlx::PgConnection;

use super::approval;
use super::approve::Approvals;
use super::consent::Consent;
use super::destination::Registrations;
use super::request::AuthorizationRequest;
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::db::begin_key_lookups;
use crate::base::error::Result;
use crate::base::ids::SessionId;
use crate::base::isolation::shares::Shares;
use crate::base::net::redirect_uri::RedirectUri;
use crate::base::request_context::{self, Party, RequestContext};
use crate::domain::people::patients::{Capacity, Patients};
use crate::domain::sessions::{self, Session, Subject};
use crate::domain::store::batch::{BatchContext, BatchedQuery, Batcher, column};
use crate::domain::tokens::Token;

/// With two workers, one batch is checked while another is being written.
const WORKERS: usize = 2;
/// A user's approvals are stored one at a time, so more of them in the queue would only wait there.
const MAX_PER_USER: usize = 4;

/// A code, and where it is to be sent.
type Approved = (Token, RedirectUri);

pub struct ApprovalQueue {
    approvals: Arc<Approvals>,
    patients: Arc<Patients>,
    batches: Batcher<QueuedApproval>,
    shares: Shares,
    pool: Pool,
}

impl ApprovalQueue {
    pub fn start(
        batches: BatchContext,
        approvals: Arc<Approvals>,
        patients: Arc<Patients>,
    ) -> Self {
        Self {
            batches: Batcher::pooled(batches, WORKERS, Arc::clone(&approvals)),
            approvals,
            patients,
            shares: Shares::new(MAX_PER_USER),
            pool: batches.pool.clone(),
        }
    }

    pub fn waiting(&self) -> usize {
        self.batches.waiting()
    }

    /// `login` is the session in which the user proved who they are.
    pub async fn approve(
        &self,
        login: &Session,
        request: &Arc<AuthorizationRequest>,
    ) -> Result<Approved> {
        let login_session_id = login.id;
        let subject = login.subject()?;
        let user = Party::of(subject.acting_user_id());
        let _share = self.shares.take(Some(user)).await?;
        let capacity = match request.client_id() {
            Some(id) => {
                self.patients
                    .capacity_at(id, subject.acting_user(), subject.person_id)
                    .await?
            }
            None => Capacity::Full,
        };
        let queued = QueuedApproval {
            login_session_id,
            subject,
            capacity: capacity.clone(),
            request: Arc::clone(request),
            context: request_context::current(),
        };
        if let Some(outcome) = self.batches.submit(queued).await? {
            return outcome;
        }

        // The batch did not handle this request, so it runs alone.
        let mut db = self.pool.begin().await?;
        let destination = self.approvals.destination(&mut db, request).await?;
        let consent = Consent::new(&destination, login_session_id, subject, &capacity, request);
        let code = self.approvals.approve(&mut db, consent).await?;
        db.commit().await?;
        Ok((code, destination.redirect_uri))
    }
}

struct QueuedApproval {
    login_session_id: SessionId,
    subject: Subject,
    capacity: Capacity,
    request: Arc<AuthorizationRequest>,
    context: Option<RequestContext>,
}

impl BatchedQuery for QueuedApproval {
    const TASK: &str = "approvals";
    const MAX_BATCH: usize = 32;
    /// `None` if the request was left out because it would have delayed the batch, or if the batch
    /// failed. [`ApprovalQueue::approve`] then runs it in a transaction of its own.
    type Output = Option<Result<Approved>>;
    type Cache = Arc<Approvals>;

    fn party(&self) -> Option<Party> {
        self.request.client_id().map(Party::of)
    }

    async fn run_all(
        db: &mut PgConnection,
        approvals: &mut Arc<Approvals>,
        batch: &[Self],
        _: DateTime,
    ) -> sqlx::Result<Vec<Self::Output>> {
        let mut db = begin_key_lookups(db).await?;
        match approve_together(&mut db, approvals, batch).await {
            Ok(outcomes) => {
                db.commit().await?;
                Ok(outcomes)
            }
            // A single request may be the cause, for example if its client has just been deleted.
            Err(error) => {
                tracing::warn!(%error, "a batch of approvals failed, so each is tried by itself");
                db.rollback().await?;
                Ok(batch.iter().map(|_| None).collect())
            }
        }
    }
}

async fn approve_together(
    db: &mut PgConnection,
    approvals: &Approvals,
    batch: &[QueuedApproval],
) -> Result<Vec<Option<Result<Approved>>>> {
    let requests = column(batch, |queued| &*queued.request);
    let registrations = Registrations::read(db, &requests).await?;
    let user_ids = column(batch, |queued| queued.subject.user_ids()).concat();
    let mut available_users = sessions::try_lock_users(db, &user_ids).await?;
    let parties = column(batch, |queued| (queued.subject, queued.request.client_id()));
    let are_free = approval::try_lock_each(db, &parties).await?;

    let mut outcomes: Vec<_> = batch.iter().map(|_| None).collect();
    let mut admitted = Vec::new();
    for ((queued, outcome), is_free) in batch.iter().zip(&mut outcomes).zip(are_free) {
        let find_destination =
            || registrations.destination(&queued.request, approvals.settings.redirect_match);
        let users = queued.subject.user_ids();
        match request_context::within(queued.context.as_ref(), find_destination) {
            Err(refusal) => *outcome = Some(Err(refusal)),
            Ok(destination) if is_free && users.iter().all(|id| available_users.contains(id)) => {
                available_users.retain(|id| !users.contains(id));
                admitted.push((queued, destination, outcome));
            }
            // Another transaction, or an earlier request of this batch, has one of its rows.
            Ok(_) => {}
        }
    }

    let consents = column(&admitted, |(queued, destination, _)| Consent {
        destination,
        login_session_id: queued.login_session_id,
        subject: queued.subject,
        capacity: &queued.capacity,
        request: &queued.request,
        context: queued.context.clone(),
    });
    let codes = approvals.approve_all(db, &consents).await?;
    for ((_, destination, outcome), code) in admitted.into_iter().zip(codes) {
        *outcome = Some(code.map(|code| (code, destination.redirect_uri)));
    }
    Ok(outcomes)
}
