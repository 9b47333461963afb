//! Renewing a user's recovery codes, and showing them to the login that made them.

use super::enrolment::Enroller;
use crate::base::error::{Reason, Result};
use crate::base::secrets::Secret;
use crate::domain::login::pending::PendingLogin;
use crate::domain::login::service::Logins;
use crate::domain::people::factors::{self, recovery_codes};
use crate::domain::people::outbox::{self, MailKind};
use crate::domain::sessions;

impl Logins {
    /// Allowed to anyone who could replace the factor itself. The earlier codes stop working.
    pub async fn renew_recovery_codes(&self, enroller: &Enroller) -> Result<Vec<Secret>> {
        let (session_id, user_id) = enroller.authorize()?;
        let (seed, is_proven) = match enroller {
            Enroller::LoggingIn(pending) => (pending.ticket.recovery_seed(), pending.is_proven),
            Enroller::SignedIn(_) => (Secret::generate(), true),
        };
        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, user_id).await?;
        sessions::ensure_alive(&mut db, session_id).await?;
        if !is_proven || !factors::has_any(&mut db, user_id).await? {
            return Err(Reason::NoFactor.into());
        }
        let codes = recovery_codes::issue(&mut db, user_id, &seed).await?;
        outbox::notify(&mut db, user_id, MailKind::RecoveryCodesRenewed).await?;
        db.commit().await?;
        Ok(codes)
    }

    /// The unused recovery codes that this login generated, if it generated any.
    pub async fn recovery_codes_issued_by(&self, pending: &PendingLogin) -> Result<Vec<Secret>> {
        let mut db = self.pool.acquire().await?;
        recovery_codes::issued_from(&mut db, pending.user_id, &pending.ticket.recovery_seed()).await
    }
}
