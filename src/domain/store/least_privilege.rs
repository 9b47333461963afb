//! No one gives, or comes by, an administrator's power that they do not hold.
//!
//! To create or change a record, an actor must hold all the power that it carries, both before the
//! change and after it. `records` asks here for each record, and so does whatever hands over a
//! credential. Taking access away needs no such power, so that narrow staff can react to a theft.

use sqlx::PgConnection;

use super::audit::Actor;
use super::power::Power;
use crate::base::db;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, ClientTypeId, RoleId, UserId};
use crate::base::scope::Scopes;

/// Changes that bear on administrators take turns. Two that are each harmless, such as widening a
/// role and granting it, could otherwise pass each other unseen.
const LOCK: &str = "administrators";

/// Whose power a record carries: whoever controls the record can come by it.
#[derive(Clone, Copy)]
pub enum Holder {
    User(UserId),
    Grant(UserId, ClientId),
    GlobalGrant(UserId, RoleId),
    Role(RoleId),
    Client(ClientId),
    ClientType(ClientTypeId),
    ServiceKey(Power),
}

#[derive(Default)]
struct Filter {
    user_id: Option<UserId>,
    role_id: Option<RoleId>,
    client_id: Option<ClientId>,
    type_id: Option<ClientTypeId>,
}

impl Holder {
    /// `None` if the holder has nothing to do with an administrators' type. A block changes
    /// nothing here, and a role's scopes count even where the type does not yet allow them: both
    /// may be put right later by someone who does not know what was done meanwhile.
    pub async fn power(self, db: &mut PgConnection) -> Result<Option<Power>> {
        let mut only = Filter::default();
        match self {
            Self::User(id) => only.user_id = Some(id),
            Self::Grant(user_id, client_id) => {
                only.user_id = Some(user_id);
                only.client_id = Some(client_id);
            }
            Self::GlobalGrant(user_id, role_id) => {
                only.user_id = Some(user_id);
                only.role_id = Some(role_id);
            }
            Self::Role(id) => only.role_id = Some(id),
            Self::Client(id) => only.client_id = Some(id),
            Self::ClientType(id) => only.type_id = Some(id),
            Self::ServiceKey(power) => return Ok(Some(power)),
        }
        let scopes = sqlx::query_scalar!(
            r#"SELECT string_agg(DISTINCT scope, ' ') AS "scopes: Scopes"
               FROM (SELECT r.scope
                     FROM admin_grants() g JOIN roles r ON r.id = g.role_id
                     WHERE $4::uuid IS NULL AND g.user_id = coalesce($1, g.user_id)
                       AND g.role_id = coalesce($2, g.role_id)
                       AND g.client_id = coalesce($3, g.client_id)
                     UNION ALL
                     SELECT coalesce(c.priv_settings ->> 'service_scopes', t.scope)
                     FROM clients c JOIN client_types t ON t.id = c.client_type_id
                     WHERE $1::uuid IS NULL AND c.id = $3 AND t.is_admin
                     UNION ALL
                     SELECT scope FROM client_types WHERE id = $4 AND is_admin) carried"#,
            only.user_id as _,
            only.role_id as _,
            only.client_id as _,
            only.type_id as _,
        );
        Ok(scopes.fetch_one(db).await?.as_ref().map(Power::of))
    }
}

/// For a record that has just been created, and for a credential that is being changed or shown.
pub async fn ensure_may_control(db: &mut PgConnection, actor: Actor, holder: Holder) -> Result<()> {
    if is_exempt(actor, holder) {
        return Ok(());
    }
    if matches!(holder, Holder::Grant(..) | Holder::GlobalGrant(..)) {
        db::shared_advisory_lock(db, LOCK).await?;
    }
    ensure_holds(actor, holder.power(db).await?)
}

/// The same question, for a page that offers a change only if it can be made.
pub async fn may_control(db: &mut PgConnection, actor: Actor, holder: Holder) -> Result<bool> {
    let refusal = ensure_holds(actor, holder.power(db).await?).err();
    Ok(refusal.is_none_or(|error| error.reason != Reason::PowerNotHeld))
}

/// The power that a record carried before a change.
pub struct PowerBefore {
    actor: Actor,
    holder: Holder,
    power: Option<Power>,
}

impl PowerBefore {
    /// `None` if the rule does not bind this actor.
    pub async fn read(db: &mut PgConnection, actor: Actor, holder: Holder) -> Result<Option<Self>> {
        if is_exempt(actor, holder) {
            return Ok(None);
        }
        let mut power = holder.power(db).await?;
        if power.is_some() || matches!(holder, Holder::Role(_)) {
            db::advisory_lock(db, LOCK).await?;
            power = holder.power(db).await?;
        }
        Ok(Some(Self {
            actor,
            holder,
            power,
        }))
    }

    pub fn bears_on_administrators(&self) -> bool {
        self.power.is_some()
    }

    /// Call it once the change is written.
    pub async fn ensure_may_change(&self, db: &mut PgConnection) -> Result<()> {
        let after = self.holder.power(db).await?;
        let needed = match (self.holder, self.power, after) {
            // Their live tokens become administrators' tokens, whatever scopes those have.
            (Holder::Client(_) | Holder::ClientType(_), None, Some(_)) => Some(Power::FULL),
            (_, before, after) => before.into_iter().chain(after).reduce(Power::with),
        };
        ensure_holds(self.actor, needed)
    }
}

/// Users reach their own credentials only with a fresh proof of all of them.
fn is_exempt(actor: Actor, holder: Holder) -> bool {
    let is_own_account = matches!((actor, holder), (Actor::User(a), Holder::User(b)) if a == b);
    is_own_account || actor.power().is_none()
}

fn ensure_holds(actor: Actor, needed: Option<Power>) -> Result<()> {
    let (Some(held), Some(needed)) = (actor.power(), needed) else {
        return Ok(());
    };
    held.must_cover(needed).map_err(|missing| {
        Reason::PowerNotHeld.lacking("The record carries scopes that the caller lacks", missing)
    })?;
    match actor {
        Actor::AdminUser {
            is_proof_fresh: false,
            ..
        } => Err(Reason::FreshProofRequired.into()),
        _ => Ok(()),
    }
}

/// For a field that needs a scope beyond its route's.
pub fn require_actor_scope(actor: Actor, scope: &str) -> Result<()> {
    match actor.power() {
        Some(power) => require_scopes(&power.scopes(), &Scopes::of(scope)),
        None => Ok(()),
    }
}

pub fn require_scopes(held: &Scopes, needed: &Scopes) -> Result<()> {
    held.must_cover(needed).map_err(|missing| {
        let message = format!(
            "{} Missing allowances: {}",
            Reason::ScopeMissing.message(),
            missing.listed()
        );
        Reason::ScopeMissing
            .lacking("The caller was not granted", missing)
            .with_message(message)
    })
}
