//! What the administered resources share: finding, listing, deleting, and auditing each change.
//!
//! A resource says how to select, filter and write itself; the rest is here and in [`handlers`].

mod listing;

pub use listing::{ByNameOrScope, Listing, list};
use serde::Serialize;
use serde_json::json;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::db::in_use;
use crate::base::error::{Reason, Result};
use crate::base::input::{Input, Object};
use crate::domain::audit::{Actor, Event};
use crate::web::http::extract::Ids;

/// Something that can be listed. Its JSON is shown and audited, so it must hold no secret.
pub trait Listed: for<'r> FromRow<'r, PgRow> + Serialize + ToSchema + Send + Sync + Unpin + 'static {
    /// A query for all of them. Filters and the order refer to its output columns.
    const SELECT: &str;
    const ORDER: &str = "inserted_at, id";
    type Filter: Input + Sync;

    fn filter(filter: &Self::Filter, query: &mut Conditions);
}

/// A row that can be addressed by its id.
pub trait Record: Listed {
    /// As in audit actions: `role.updated`.
    const NAME: &str;
    const TABLE: &str;

    fn id(&self) -> Uuid;

    /// The client that audit events about it are filed under.
    fn client_id(&self) -> Option<Uuid> {
        None
    }

    /// The users whose sign-ins a change to it must not race with. They are locked before it is.
    fn lock_users(&self, _db: &mut PgConnection) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }

    /// What else must happen in the transaction that created it.
    fn after_create(&self, _db: &mut PgConnection, _actor: Actor) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }

    /// What else must happen in the transaction that deleted it.
    fn after_delete(&self, _db: &mut PgConnection, _actor: Actor) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }
}

pub trait Creatable: Record {
    type New: Input;

    fn insert(db: &mut PgConnection, path: &Ids, new: Self::New)
    -> impl Future<Output = Result<Uuid>> + Send;
}

pub trait Editable: Record {
    type Changes: Send;

    fn update(&self, edit: Edit<'_>, changes: Self::Changes) -> impl Future<Output = Result<()>> + Send;
}

/// The circumstances of an update.
pub struct Edit<'a> {
    pub db: &'a mut PgConnection,
    pub actor: Actor,
    pub now: DateTime,
}

/// `SELECT <columns>` over the records that a path such as `/users/{user_id}/roles/{id}` can mean.
fn select<R: Listed>(columns: &str, path: &Ids) -> Conditions {
    let mut query = Conditions::on(format!("SELECT {columns} FROM ({}) r", R::SELECT));
    query
        .and("id = ?", path.get("id"))
        .and("user_id = ?", path.get("user_id"))
        .and("client_id = ?", path.get("client_id"));
    query
}

pub async fn look_up<R: Record>(db: &mut PgConnection, path: &Ids) -> Result<Option<R>> {
    Ok(select::<R>("*", path).0.build_query_as().fetch_optional(db).await?)
}

pub async fn find<R: Record>(db: &mut PgConnection, path: &Ids) -> Result<R> {
    let found = look_up(db, path).await?;
    found.ok_or_else(|| Reason::NotFound.hint(format!("No such {}", R::NAME.replace('_', " "))))
}

pub async fn by_id<R: Record>(db: &mut PgConnection, id: Uuid) -> Result<R> {
    find(db, &Ids::of("id", id)).await
}

/// Finds a record and keeps others from changing it until the transaction ends.
pub async fn lock<R: Record>(db: &mut PgConnection, path: &Ids) -> Result<R> {
    let record = find::<R>(db, path).await?;
    record.lock_users(db).await?;
    let mut query = Conditions::on(format!("SELECT FROM {}", R::TABLE));
    query.and("id = ?", Some(record.id())).0.push(" FOR NO KEY UPDATE").build().execute(&mut *db).await?;
    find(db, path).await
}

/// 404 unless the user or client that a nested path names exists.
pub async fn ensure_owner(db: &mut PgConnection, path: &Ids) -> Result<()> {
    if let Some(id) = path.get("user_id") {
        let user = sqlx::query!("SELECT FROM users WHERE id = $1", id).execute(&mut *db).await?;
        (user.rows_affected() > 0).then_some(()).ok_or_else(|| Reason::NotFound.hint("No such user"))?;
    }
    if let Some(id) = path.get("client_id") {
        let client = sqlx::query!("SELECT FROM clients WHERE id = $1", id).execute(db).await?;
        (client.rows_affected() > 0).then_some(()).ok_or_else(|| Reason::NotFound.hint("No such client"))?;
    }
    Ok(())
}

pub fn event<R: Record>(record: &R, verb: &str) -> Event {
    Event::new(format!("{}.{verb}", R::NAME), record.id()).at_client(record.client_id())
}

/// Reads a new record back, and audits it.
pub async fn created<R: Record>(db: &mut PgConnection, actor: Actor, id: Uuid) -> Result<R> {
    let record: R = by_id(db, id).await?;
    event(&record, "created").with(json!({"after": record})).record(db, actor).await?;
    record.after_create(db, actor).await?;
    Ok(record)
}

pub async fn create<R: Creatable>(db: &mut PgConnection, actor: Actor, path: &Ids, new: R::New) -> Result<R> {
    ensure_owner(db, path).await?;
    let id = R::insert(db, path, new).await?;
    created(db, actor, id).await
}

/// Reads a changed record back, and audits the fields that differ.
pub async fn changed<R: Record>(db: &mut PgConnection, actor: Actor, verb: &str, before: &R) -> Result<R> {
    let after: R = by_id(db, before.id()).await?;
    let (old, new) = (json!(before), json!(after));
    let differing = |side: &serde_json::Value| -> Object {
        let fields = side.as_object().into_iter().flatten();
        fields
            .filter(|(key, _)| *key != "updated_at" && old[key] != new[key])
            .map(|(k, v)| (k.clone(), v.clone()))
            .collect()
    };
    event(&after, verb)
        .with(json!({"before": differing(&old), "after": differing(&new)}))
        .record(db, actor)
        .await?;
    Ok(after)
}

/// Locks a record, changes it, and audits that as `verb`.
pub async fn update<R: Editable>(
    edit: &mut Edit<'_>,
    path: &Ids,
    verb: &str,
    changes: R::Changes,
) -> Result<R> {
    let before: R = lock(edit.db, path).await?;
    before.update(Edit { db: edit.db, ..*edit }, changes).await?;
    changed(edit.db, edit.actor, verb, &before).await
}

pub async fn delete<R: Record>(db: &mut PgConnection, actor: Actor, path: &Ids) -> Result<()> {
    let record: R = lock(db, path).await?;
    let mut query = Conditions::on(format!("DELETE FROM {}", R::TABLE));
    query.and("id = ?", Some(record.id())).0.build().execute(&mut *db).await.map_err(in_use)?;
    event(&record, "deleted").with(json!({"before": record})).record(db, actor).await?;
    record.after_delete(db, actor).await
}
