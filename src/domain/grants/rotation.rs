//! A public client's refresh token works until its successor is used (RFC 9700, section 4.14.2).
//!
//! Until then it may be sent again, as after a lost reply, and each time gets another successor. The first of those
//! to be used voids the rest. So of two who hold a token, the second to go on ends the session.

use super::issuance::Issuance;
use super::lookup::TokenState;
use super::service::Grants;
use crate::base::error::{Reason, Result};
use crate::base::secrets::Secret;
use crate::domain::audit::Actor;
use crate::domain::sessions::{EndReason, Sessions};
use crate::domain::tokens::TokenName;

const MOST_SUCCESSORS: i32 = 20;

impl Grants {
    /// Adds a successor of `used` to `issuance`. If that is then not stored, `used` can be sent again.
    pub(super) async fn rotate(
        &self,
        used: &TokenState,
        issuance: &mut Issuance,
    ) -> Result<Secret> {
        let value = Secret::generate();
        // It expires with the first, or a session would last for as long as it is used.
        let successor = issuance.add(
            &value,
            TokenName::Refresh,
            used.facts.scope.clone(),
            used.facts.expires_at,
        );
        let advance = sqlx::query!(
            "INSERT INTO refresh_chains AS chain (session_id, last_used, successors)
             VALUES ($1, $2, ARRAY[$3::uuid])
             ON CONFLICT (session_id) DO UPDATE
             SET last_used = $2,
                 successors = ($3 || CASE WHEN chain.last_used = $2 THEN chain.successors END)[:$4]
             WHERE chain.last_used = $2 OR $2 = ANY (chain.successors)",
            used.session.id,
            used.facts.id,
            successor.id,
            MOST_SUCCESSORS,
        );
        if advance.execute(&self.pool).await?.rows_affected() == 0 {
            Sessions::only(&used.session)
                .end_now(&self.pool, EndReason::RefreshTokenReused, Actor(None))
                .await?;
            return Err(Reason::RefreshTokenReused.into());
        }
        Ok(value)
    }
}
