//! Creating, changing and deleting a client.

use serde_json::{Value, json};
use sqlx::PgConnection;

use super::access_type::{TypeAccess, check_access_type};
use super::client::AdminClient;
use super::priv_settings::{AccessType, PrivSettings};
use crate::base::db;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, ClientTypeId, UserId, new_id};
use crate::base::input::{Name, Object, Patch, input};
use crate::base::text::spelling::fold;
use crate::domain::sessions;
use crate::domain::store::audit::Actor;
use crate::domain::store::records::{self, Change};
use crate::domain::store::versions;

input! {
    pub struct NewClient in "client" {
        name: Name,
        client_type_id: ClientTypeId,
        priv_settings: PrivSettings,
        user_id: Option<UserId>,
        settings: Option<Object>,
        is_blocked: Option<bool>,
        block_reason: Option<String>,
    }
}

pub async fn create(db: &mut PgConnection, actor: Actor, new: NewClient) -> Result<AdminClient> {
    create_with_id(db, actor, new_id(), new).await
}

async fn create_with_id(
    db: &mut PgConnection,
    actor: Actor,
    id: ClientId,
    new: NewClient,
) -> Result<AdminClient> {
    new.priv_settings
        .ensure_no_new_mistakes(actor, &Value::Null)?;
    let has_own_access_type =
        check_access_type(db, new.priv_settings.access_type, new.client_type_id).await?;
    sqlx::query!(
        "INSERT INTO clients
             (id, name, folded_name, client_type_id, user_id, settings, priv_settings,
              is_blocked, block_reason, has_own_access_type)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
        id as _,
        new.name.0,
        fold(&new.name.0),
        new.client_type_id as _,
        new.user_id as _,
        Value::from(new.settings.unwrap_or_default()),
        Value::from(new.priv_settings.json),
        new.is_blocked.unwrap_or(false),
        new.block_reason,
        has_own_access_type,
    )
    .execute(&mut *db)
    .await?;
    records::finish_creation(db, actor, id).await
}

input! {
    #[derive(Default)]
    pub struct ClientChanges in "client" {
        name: Option<Name>,
        client_type_id: Option<ClientTypeId>,
        priv_settings: Option<PrivSettings>,
        user_id: Patch<UserId>,
        settings: Option<Object>,
        is_blocked: Option<bool>,
        block_reason: Patch<String>,
    }
}

pub async fn update(
    db: &mut PgConnection,
    actor: Actor,
    id: ClientId,
    changes: ClientChanges,
) -> Result<AdminClient> {
    let before = Change::<AdminClient>::begin(db, actor, id).await?;
    let old = &before.client;
    let name = changes.name.map_or_else(|| old.name.clone(), |name| name.0);
    let client_type_id = changes.client_type_id.unwrap_or(old.client_type_id);
    let priv_settings = match changes.priv_settings {
        Some(settings) => settings,
        None => PrivSettings::from_stored(&before.priv_settings)?,
    };
    priv_settings.ensure_no_new_mistakes(actor, &before.priv_settings)?;

    // An imported client's access type may disagree with its client type. That is tolerated until
    // either of them is changed.
    let keeps_both_types = client_type_id == old.client_type_id
        && before.priv_settings["access_type"] == priv_settings.access_type.as_str();
    let mut has_own_access_type = None;
    if !keeps_both_types {
        has_own_access_type =
            Some(check_access_type(db, priv_settings.access_type, client_type_id).await?);
    }

    // Lifting a block clears its reason.
    let old_reason = if changes.is_blocked == Some(false) {
        None
    } else {
        old.block_reason.clone()
    };
    let update = sqlx::query_scalar!(
        r#"UPDATE clients
           SET name = $2,
               folded_name = $3,
               client_type_id = $4,
               user_id = $5,
               settings = coalesce($6, settings),
               priv_settings = $7,
               is_blocked = $8,
               block_reason = $9,
               has_own_access_type = coalesce($10, has_own_access_type),
               is_broker_outside_type = is_broker_outside_type AND client_type_id = $4,
               updated_at = now()
           WHERE id = $1
           RETURNING is_public <> (SELECT is_public FROM clients WHERE id = $1)
               AS "has_changed_kind!""#,
        id as _,
        name,
        fold(&name),
        client_type_id as _,
        changes.user_id.or(old.user_id) as _,
        changes.settings.map(Value::from),
        Value::from(priv_settings.json),
        changes.is_blocked.unwrap_or(old.is_blocked),
        changes.block_reason.or(old_reason),
        has_own_access_type,
    );
    let has_changed_kind = update.fetch_one(&mut *db).await?;

    // A switch between public and confidential ends the sessions. Otherwise a refresh token that
    // needed a secret would work without one, or a rotated refresh token would work again.
    if has_changed_kind {
        sessions::end_all_at_client(db, id, actor).await?;
    }
    before.finish(db, "updated").await
}

/// Changes the client, or creates it with this id, as a legal entity's registration does.
pub async fn upsert(
    db: &mut PgConnection,
    actor: Actor,
    id: ClientId,
    mut changes: ClientChanges,
) -> Result<AdminClient> {
    // A row that is not there yet cannot be locked, and a registration may be sent twice at once.
    db::advisory_lock(db, &format!("client {id}")).await?;
    let existing = match records::lock::<AdminClient>(db, id).await {
        Ok(client) => Some(client),
        Err(error) if error.reason == Reason::NotFound => None,
        Err(error) => return Err(error),
    };
    changes.derive_access_type(db, existing.as_ref()).await?;
    match existing {
        Some(_) => update(db, actor, id, changes).await,
        None => {
            versions::ensure_expected(id.into())?;
            ensure_is_no_users_id(db, id).await?;
            create_with_id(db, actor, id, changes.into_new_client()?).await
        }
    }
}

/// The `sub` of a client's own token is its id, so an API would take the client for that user.
async fn ensure_is_no_users_id(db: &mut PgConnection, id: ClientId) -> Result<()> {
    let found = sqlx::query!("SELECT FROM users WHERE id = $1", id as _);
    if found.execute(db).await?.rows_affected() > 0 {
        return Err(Error::taken("id"));
    }
    Ok(())
}

pub async fn delete(db: &mut PgConnection, actor: Actor, id: ClientId) -> Result<()> {
    records::delete::<AdminClient>(db, actor, id).await?;
    Ok(())
}

impl ClientChanges {
    /// For a `PUT` without private settings, as in a legal entity's registration: the access type
    /// follows the client type, and the other private settings stay. A client never stops needing a
    /// broker this way.
    async fn derive_access_type(
        &mut self,
        db: &mut PgConnection,
        existing: Option<&AdminClient>,
    ) -> Result<()> {
        if self.priv_settings.is_some() {
            return Ok(());
        }
        let Some(client_type_id) = self.client_type_id else {
            return Ok(());
        };
        if existing.is_some_and(|existing| existing.client.client_type_id == client_type_id) {
            return Ok(());
        }

        let access_type = TypeAccess::of(db, client_type_id).await?.usual;
        let mut json = match existing {
            Some(existing) => existing.priv_settings.clone(),
            None => json!({}),
        };
        let was_brokered = json["access_type"] == AccessType::Broker.as_str();
        if was_brokered && access_type == AccessType::Direct {
            let problem =
                "must be sent as DIRECT: under this client type the client would need no broker";
            return Err(Error::invalid(
                "priv_settings.access_type",
                "required",
                problem,
            ));
        }
        json["access_type"] = json!(access_type);
        self.priv_settings = Some(PrivSettings::from_stored(&json)?);
        Ok(())
    }

    fn into_new_client(self) -> Result<NewClient> {
        let missing = [
            self.name.is_none().then_some("name"),
            self.client_type_id.is_none().then_some("client_type_id"),
        ];
        let (Some(name), Some(client_type_id), Some(priv_settings)) =
            (self.name, self.client_type_id, self.priv_settings)
        else {
            return Err(Error::blank(missing.into_iter().flatten()));
        };
        Ok(NewClient {
            name,
            client_type_id,
            priv_settings,
            user_id: self.user_id.or(None),
            settings: self.settings,
            is_blocked: self.is_blocked,
            block_reason: self.block_reason.or(None),
        })
    }
}
