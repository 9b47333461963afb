//! A confidant's login token names the patient before anything has been approved. Until the
//! relationship is verified, it must reveal nothing of them.

use crate::base::db::Pool;
use crate::base::error::Result;
use crate::domain::people::confidants::Confidants;
use crate::domain::sessions::Session;

pub struct ConfidantCheck {
    pub pool: Pool,
    pub confidants: Confidants,
}

impl ConfidantCheck {
    /// Only a confidant's login token costs a query.
    pub(super) async fn is_unverified_login(&self, session: &Session) -> Result<bool> {
        if session.applicant().is_none() || session.app_id().is_some() {
            return Ok(false);
        }
        // Boxing keeps the future small for all other tokens.
        Box::pin(async {
            let mut db = self.pool.acquire().await?;
            let subject = session.subject()?;
            Ok(!self.confidants.is_verified(&mut db, subject).await?)
        })
        .await
    }
}
