//! No change through a token, a named key or the console leaves the service with no administrator.

use foldhash::{HashMap, HashMapExt};
use sqlx::PgConnection;

use super::power::Power;
use crate::base::error::{Reason, Result};
use crate::base::ids::UserId;
use crate::base::scope::Scopes;

/// The strongest of the administrators who are not blocked.
#[derive(Clone, Copy, Default)]
pub struct Strongest {
    of_all: Rank,
    /// An invitation may have gone astray, and signatures may be off, so those who have no password
    /// cannot take these people's place.
    with_password: Rank,
}

/// The last full administrator counts apart, because no one else could give a lost scope back.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    #[default]
    NoOne,
    Partial,
    Full,
}

impl Rank {
    fn of(power: Power) -> Self {
        if power.is_full() {
            Self::Full
        } else if power != Power::NONE {
            Self::Partial
        } else {
            Self::NoOne
        }
    }
}

impl Strongest {
    pub async fn read(db: &mut PgConnection) -> Result<Self> {
        let grants = sqlx::query!(
            r#"SELECT u.id AS "user_id: UserId", r.scope AS "role_scopes: Scopes",
                      t.scope AS "type_scopes: Scopes",
                      u.password IS NOT NULL AND NOT awaits_password(u) AS "has_password!"
               FROM admin_grants() g
               JOIN users u ON u.id = g.user_id
               JOIN roles r ON r.id = g.role_id
               JOIN clients c ON c.id = g.client_id
               JOIN client_types t ON t.id = c.client_type_id
               WHERE NOT u.is_blocked AND NOT c.is_blocked AND NOT c.over_broker"#
        );
        let mut people = HashMap::<UserId, (Power, bool)>::new();
        for grant in grants.fetch_all(db).await? {
            let (power, has_password) = people.entry(grant.user_id).or_default();
            let scopes = grant.role_scopes.intersection(&grant.type_scopes);
            *power = power.with(Power::of(&scopes));
            *has_password = grant.has_password;
        }
        let mut strongest = Self::default();
        for (power, has_password) in people.into_values() {
            let rank = Rank::of(power);
            strongest.of_all = strongest.of_all.max(rank);
            if has_password {
                strongest.with_password = strongest.with_password.max(rank);
            }
        }
        Ok(strongest)
    }

    /// Call it once the change is written, on what was read before it.
    pub async fn ensure_still_there(self, db: &mut PgConnection) -> Result<()> {
        let left = Self::read(db).await?;
        if left.of_all < self.of_all || left.with_password < self.with_password {
            return Err(Reason::LastAdministrator.into());
        }
        Ok(())
    }
}
