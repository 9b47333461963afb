//! The power that an administrator's token has.

use super::decision::Caller;
use crate::base::db::Pool;
use crate::base::error::{Reason, Result};
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::roles;
use crate::domain::store::audit::Actor;
use crate::domain::store::power::Power;

impl Caller {
    /// A token keeps its scopes when a role or a type is narrowed. Its power has only those that
    /// it would get again, or its holder could give themselves back what was just taken away.
    pub async fn actor(&self, pool: &Pool) -> Result<Actor> {
        let session = &self.session;
        if !session.is_admin {
            return Ok(session.actor());
        }
        let db = &mut *pool.acquire().await?;
        let unknown = Reason::TokenInvalid.into();
        let client = ClientProfile::find_unblocked(db, Some(session.client_id), unknown).await?;
        let power_within = |allowed: Scopes| {
            let usable = Power::of(&allowed.intersection(&client.type_scopes)).scopes();
            Power::of(&usable.filter(|scope| self.decide(&Scopes::of(scope)).is_ok()))
        };
        Ok(match session.user_id() {
            Some(id) => Actor::AdminUser {
                id,
                power: power_within(roles::scopes_at(db, id, client.id).await?),
                is_proof_fresh: true,
            },
            None => Actor::AdminClient {
                id: client.id,
                power: power_within(client.service_scopes()),
            },
        })
    }
}
