//! The end of a login whose goal is consent: it yields a code, and is spent.

use sqlx::PgConnection;

use super::finishing::Succeeded;
use super::intent::Goal;
use super::pending::PendingLogin;
use super::service::Logins;
use crate::base::error::Result;
use crate::base::ids::PersonId;
use crate::domain::approvals::{Approvals, AuthorizationRequest, Consent, Destination};
use crate::domain::people::patients::Capacity;
use crate::domain::sessions::{self, Subject};
use crate::domain::tokens::Token;

/// On what grounds a code is issued.
#[derive(Clone, Copy, PartialEq)]
pub enum Consenting {
    /// The user has allowed this request.
    Now,
    /// The stored approval must cover it.
    Earlier,
    /// The client needs no consent. An approval is stored if none covers the request.
    NotNeeded,
}

/// Whom a login is about to approve for, once the register has been asked about them.
pub struct Acting {
    /// The person that a confidant picked on a page.
    pub(super) chosen: Option<PersonId>,
    pub capacity: Capacity,
}

impl Logins {
    /// Call it while holding no database connection.
    pub async fn acting(&self, pending: &PendingLogin, chosen: Option<PersonId>) -> Result<Acting> {
        pending.must_have_reached(Goal::Consent)?;
        let client_id = pending.intent.client()?;
        let capacity = self
            .patients
            .capacity_at(client_id, pending.subject(), pending.acting_for(chosen))
            .await?;
        Ok(Acting { chosen, capacity })
    }

    /// Whom an approval by this login would be for.
    pub async fn consenting_subject(
        &self,
        db: &mut PgConnection,
        pending: &PendingLogin,
        acting: &Acting,
    ) -> Result<Subject> {
        pending.must_have_reached(Goal::Consent)?;
        self.patients
            .confidants
            .subject(db, pending.subject(), pending.acting_for(acting.chosen))
            .await
    }

    /// `None` if an earlier approval was needed, and there is none.
    pub async fn issue_code(
        &self,
        approvals: &Approvals,
        pending: &PendingLogin,
        acting: &Acting,
        destination: &Destination,
        request: &AuthorizationRequest,
        consenting: Consenting,
    ) -> Result<Option<Token>> {
        let mut db = self.pool.begin().await?;
        let subject = self.consenting_subject(&mut db, pending, acting).await?;
        sessions::lock_users(&mut db, &subject.user_ids(), &[]).await?;
        pending.reload(&mut db, self.clock.now()).await?;

        let consent = || {
            Consent::new(
                destination,
                pending.session_id,
                subject,
                &acting.capacity,
                request,
            )
        };
        let reused = match consenting {
            Consenting::Now => None,
            _ => approvals.reuse_approval(&mut db, consent()).await?,
        };
        let code = match reused {
            Some(code) => code,
            None if consenting == Consenting::Earlier => return Ok(None),
            None => approvals.approve(&mut db, consent()).await?,
        };

        if let Some(browser) = pending.ticket.browser() {
            browser.record(&mut db, code.session_id).await?;
        }
        // Merely opening a link in a signed-in browser is no sign-in, so it is audited only now.
        if pending.is_resumed() {
            Succeeded::By("remembered")
                .record(&mut db, &pending.intent, pending.subject())
                .await?;
        }
        pending.spend(&mut db).await?;
        db.commit().await?;
        Ok(Some(code))
    }
}
