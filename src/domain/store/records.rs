//! What the administered records share: being found by id and locked, and the rules and the audit
//! of each change.
//!
//! These are helpers, not a framework: each record's own file has its plain `create`, `update` and
//! `delete`.

use std::ops::Deref;

use serde::Serialize;
use serde_json::{Value, json};
use sqlx::PgConnection;

use super::audit::{Actor, Event};
use super::last_administrator::Strongest;
use super::least_privilege::{self, Holder, PowerBefore};
use super::listing::{Listed, select};
use super::versions;
use crate::base::db::conditions::Conditions;
use crate::base::db::in_use;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, Id, UserId};
use crate::base::input::Object;

/// A row that has an id. Its JSON is shown to callers and written to the audit trail, so it must
/// hold no secret.
pub trait Record: Listed + Serialize + Sync {
    /// The prefix of its audit actions, such as `role` in `role.updated`.
    const NAME: &str;
    const TABLE: &str;

    type Id: Id;

    fn id(&self) -> Self::Id;

    /// Whose power it carries, if it can carry an administrator's at all.
    fn holder(&self) -> Option<Holder>;

    /// The client that audit events about it are filed under.
    fn client_id(&self) -> Option<ClientId> {
        None
    }
}

pub fn not_found<R: Record>() -> Error {
    Reason::NotFound.hint(format!("No such {}", R::NAME.replace('_', " ")))
}

/// The one record that meets `condition`, in which `?` stands for `id`.
pub async fn find_where<R: Record>(
    db: &mut PgConnection,
    condition: &'static str,
    id: impl Id,
) -> Result<Option<R>> {
    let mut query = select::<R>("*");
    query.and(condition, Some(id.into()));
    let record: Option<R> = query.0.build_query_as().fetch_optional(db).await?;
    Ok(record.inspect(|record| versions::note_read(record.id().into(), record)))
}

pub async fn find<R: Record>(db: &mut PgConnection, id: R::Id) -> Result<R> {
    find_where(db, "id = ?", id)
        .await?
        .ok_or_else(not_found::<R>)
}

/// Finds a record that is addressed through its owner. One that belongs to someone else is reported
/// as not found.
pub async fn find_owned<R: Record>(
    db: &mut PgConnection,
    id: R::Id,
    belongs_to_owner: impl FnOnce(&R) -> bool,
) -> Result<R> {
    let record = find_where(db, "id = ?", id).await?;
    record.filter(belongs_to_owner).ok_or_else(not_found::<R>)
}

/// Locks a record until the transaction ends, and returns it as it is once locked.
pub async fn lock<R: Record>(db: &mut PgConnection, id: R::Id) -> Result<R> {
    let mut query = Conditions::on(format!("SELECT FROM {}", R::TABLE));
    query.and("id = ?", Some(id.into()));
    query.0.push(" FOR NO KEY UPDATE");
    let locked = query.0.build().execute(&mut *db).await?;
    if locked.rows_affected() == 0 {
        return Err(not_found::<R>());
    }
    let record = find(db, id).await?;
    versions::ensure_expected(id.into())?;
    Ok(record)
}

pub async fn ensure_user_exists(db: &mut PgConnection, id: UserId) -> Result<()> {
    let found = sqlx::query!("SELECT FROM users WHERE id = $1", id as _)
        .execute(db)
        .await?;
    if found.rows_affected() == 0 {
        Err(Reason::NotFound.hint("No such user"))
    } else {
        Ok(())
    }
}

pub async fn ensure_client_exists(db: &mut PgConnection, id: ClientId) -> Result<()> {
    let found = sqlx::query!("SELECT FROM clients WHERE id = $1", id as _)
        .execute(db)
        .await?;
    if found.rows_affected() == 0 {
        Err(Reason::NotFound.hint("No such client"))
    } else {
        Ok(())
    }
}

pub fn event<R: Record>(record: &R, verb: &str) -> Event {
    Event::new(format!("{}.{verb}", R::NAME), record.id().into()).at_client(record.client_id())
}

/// Reads a new record back, checks that the actor may create it, and audits it.
pub async fn finish_creation<R: Record>(
    db: &mut PgConnection,
    actor: Actor,
    id: R::Id,
) -> Result<R> {
    versions::note_creation(id.into());
    let record: R = find(db, id).await?;
    if let Some(holder) = record.holder() {
        least_privilege::ensure_may_control(db, actor, holder).await?;
    }
    event(&record, "created")
        .with_details(json!({"after": record}))
        .record(db, actor)
        .await?;
    Ok(record)
}

/// A record that is locked and about to be changed. It dereferences to the record as it was.
#[must_use]
pub struct Change<R> {
    actor: Actor,
    before: R,
    power: Option<PowerBefore>,
    strongest: Option<Strongest>,
}

impl<R> Deref for Change<R> {
    type Target = R;

    fn deref(&self) -> &R {
        &self.before
    }
}

impl<R: Record> Change<R> {
    pub async fn begin(db: &mut PgConnection, actor: Actor, id: R::Id) -> Result<Self> {
        let before: R = lock(db, id).await?;
        let power = match before.holder() {
            Some(holder) => PowerBefore::read(db, actor, holder).await?,
            None => None,
        };
        let strongest = match &power {
            Some(power) if power.bears_on_administrators() => Some(Strongest::read(db).await?),
            _ => None,
        };
        Ok(Self {
            actor,
            before,
            power,
            strongest,
        })
    }

    /// Reads the changed record back, checks that the actor may change it so, and audits the fields
    /// that differ as `<record>.<verb>`.
    pub async fn finish(self, db: &mut PgConnection, verb: &str) -> Result<R> {
        let after: R = find(db, self.before.id()).await?;
        let (old, new) = (json!(self.before), json!(after));
        let (lost, gained) = (changed_fields(&old, &new), changed_fields(&new, &old));

        let only_blocks = lost
            .keys()
            .chain(gained.keys())
            .all(|name| name == "block_reason" || (name == "is_blocked" && new[name] == true));
        if !only_blocks && let Some(power) = &self.power {
            power.ensure_may_change(db).await?;
        }
        self.ensure_administrator_is_left(db).await?;

        event(&after, verb)
            .with_details(json!({"before": lost, "after": gained}))
            .record(db, self.actor)
            .await?;
        Ok(after)
    }

    async fn ensure_administrator_is_left(&self, db: &mut PgConnection) -> Result<()> {
        match self.strongest {
            Some(strongest) => strongest.ensure_still_there(db).await,
            None => Ok(()),
        }
    }
}

/// The fields of `record` that have a different value in `other`, except `updated_at`.
fn changed_fields(record: &Value, other: &Value) -> Object {
    let mut fields = record.as_object().cloned().unwrap_or_default();
    fields.retain(|name, value| name != "updated_at" && *value != other[name]);
    fields
}

/// Locks a record, deletes it and audits that. Returns it as it was.
pub async fn delete<R: Record>(db: &mut PgConnection, actor: Actor, id: R::Id) -> Result<R> {
    let change = Change::<R>::begin(db, actor, id).await?;
    let mut query = Conditions::on(format!("DELETE FROM {}", R::TABLE));
    query.and("id = ?", Some(id.into()));
    query.0.build().execute(&mut *db).await.map_err(in_use)?;
    change.ensure_administrator_is_left(db).await?;

    let record = change.before;
    deletion_event(&record).record(db, actor).await?;
    Ok(record)
}

pub fn deletion_event(record: &impl Record) -> Event {
    event(record, "deleted").with_details(json!({"before": record}))
}
