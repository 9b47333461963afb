//! No change through a token, a named key or the console leaves the service with no administrator.

use foldhash::{HashMap, HashMapExt};
use sqlx::PgConnection;

use super::power::Power;
use crate::base::error::{Reason, Result};
use crate::base::ids::UserId;
use crate::base::scope::Scopes;

/// The strongest of the people who can sign in as administrators. The last full one counts apart,
/// because no one else could give a lost scope back.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Strongest {
    NoOne,
    Partial,
    Full,
}

impl Strongest {
    pub async fn read(db: &mut PgConnection) -> Result<Self> {
        let grants = sqlx::query!(
            r#"SELECT u.id AS "user_id: UserId", r.scope AS "role_scopes: Scopes",
                      t.scope AS "type_scopes: Scopes"
               FROM admin_grants() g
               JOIN users u ON u.id = g.user_id
               JOIN roles r ON r.id = g.role_id
               JOIN clients c ON c.id = g.client_id
               JOIN client_types t ON t.id = c.client_type_id
               WHERE NOT u.is_blocked AND NOT c.is_blocked AND NOT c.over_broker"#
        );
        let mut powers = HashMap::<UserId, Power>::new();
        for grant in grants.fetch_all(db).await? {
            let power = powers.entry(grant.user_id).or_default();
            let scopes = grant.role_scopes.intersection(&grant.type_scopes);
            *power = power.with(Power::of(&scopes));
        }
        Ok(if powers.values().any(|power| power.is_full()) {
            Self::Full
        } else if powers.values().any(|power| *power != Power::NONE) {
            Self::Partial
        } else {
            Self::NoOne
        })
    }

    /// Call it once the change is written, on what was read before it.
    pub async fn ensure_still_there(self, db: &mut PgConnection) -> Result<()> {
        if Self::read(db).await? < self {
            return Err(Reason::LastAdministrator.into());
        }
        Ok(())
    }
}
