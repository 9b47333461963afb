//! Whether administrators must prove who they are with more than a password.
//!
//! It is asked when a token or a code is issued, and again at each use, so it also holds for
//! whatever was issued before it was turned on.

use sqlx::PgConnection;

use crate::base::config::MfaPolicy;
use crate::base::error::{Reason, Result};
use crate::base::ids::{SessionId, UserId};
use crate::domain::sessions::{Authentication, Proof};
use crate::domain::store::least_privilege::Holder;

#[derive(Clone, Copy)]
pub struct AdminMfa(pub MfaPolicy);

impl AdminMfa {
    pub fn is_required(self) -> bool {
        self.0 == MfaPolicy::Required
    }

    /// A signature or another service's word is not enough: neither is a factor that the
    /// administrator set up here.
    pub fn check(self, proof: Option<Proof>) -> Result<()> {
        if self.is_required() && !matches!(proof, Some(Proof::PasswordAnd(_) | Proof::Passkey)) {
            return Err(Reason::SecondFactorRequired.into());
        }
        Ok(())
    }

    pub async fn check_session(self, db: &mut PgConnection, id: SessionId) -> Result<()> {
        if !self.is_required() {
            return Ok(());
        }
        let authentication = Authentication::of_session(db, id).await?;
        self.check(authentication.map(|authentication| authentication.proof))
    }

    /// True if this user is an administrator for whom `proof` is too little. Their login may be
    /// at any client, because a front end's token goes on to approve others.
    pub async fn asks_for_more(
        self,
        db: &mut PgConnection,
        user_id: UserId,
        proof: Proof,
    ) -> Result<bool> {
        Ok(self.check(Some(proof)).is_err() && Holder::User(user_id).power(db).await?.is_some())
    }
}
