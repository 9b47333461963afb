//! Clients as they are listed and written.

use serde::Serialize;
use serde_json::{Value, json};
use sqlx::{FromRow, PgConnection};
use utoipa::ToSchema;
use uuid::Uuid;

use super::priv_settings::{AccessType, PrivSettings};
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Result};
use crate::base::input::{Name, Object, Patch, input};
use crate::domain::records::{Creatable, Edit, Editable, Listed, Record};
use crate::web::http::extract::Ids;

/// A client as it may see itself.
#[derive(Serialize, ToSchema, FromRow)]
pub struct Client {
    pub id: Uuid,
    name: String,
    #[schema(value_type = Object)]
    settings: Value,
    user_id: Option<Uuid>,
    client_type_id: Uuid,
    client_type_name: String,
    is_blocked: bool,
    block_reason: Option<String>,
    inserted_at: DateTime,
    updated_at: DateTime,
}

/// A client as an administrator sees it.
#[derive(Serialize, ToSchema, FromRow)]
pub struct AdminClient {
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub client: Client,
    #[schema(value_type = Object)]
    priv_settings: Value,
}

input! {
    pub struct Filter {
        name: Option<String>,
        id: Option<Uuid>,
        user_id: Option<Uuid>,
        client_type_id: Option<Uuid>,
        is_blocked: Option<bool>,
    }
}

/// A name as it is searched: in lower case, and with one apostrophe for the three that Ukrainians type.
pub fn fold(name: &str) -> String {
    name.to_lowercase().replace(['’', 'ʼ'], "'")
}

impl Listed for Client {
    const SELECT: &str = "SELECT c.id, c.name, c.folded_name, c.settings, c.priv_settings, c.user_id, c.client_type_id,
                                 t.name AS client_type_name, c.is_blocked, c.block_reason, c.inserted_at, c.updated_at
                          FROM clients c LEFT JOIN client_types t ON t.id = c.client_type_id";
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        query
            .and("strpos(folded_name, ?) > 0", filter.name.as_deref().map(fold))
            .and("id = ?", filter.id)
            .and("user_id = ?", filter.user_id)
            .and("client_type_id = ?", filter.client_type_id)
            .and("is_blocked = ?", filter.is_blocked);
    }
}

impl Listed for AdminClient {
    const SELECT: &str = Client::SELECT;
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        Client::filter(filter, query);
    }
}

impl Record for AdminClient {
    const NAME: &str = "client";
    const TABLE: &str = "clients";

    fn id(&self) -> Uuid {
        self.client.id
    }

    fn client_id(&self) -> Option<Uuid> {
        Some(self.client.id)
    }
}

input! {
    pub struct NewClient in "client" {
        name: Name,
        client_type_id: Uuid,
        priv_settings: PrivSettings,
        user_id: Option<Uuid>,
        settings: Option<Object>,
        is_blocked: Option<bool>,
        block_reason: Option<String>,
    }
}

input! {
    #[derive(Default)]
    pub struct ClientChanges in "client" {
        name: Option<Name>,
        client_type_id: Option<Uuid>,
        priv_settings: Option<PrivSettings>,
        user_id: Patch<Uuid>,
        settings: Option<Object>,
        is_blocked: Option<bool>,
        block_reason: Patch<String>,
    }
}

impl Creatable for AdminClient {
    type New = NewClient;

    /// Takes the id from the path, if it has one.
    async fn insert(db: &mut PgConnection, path: &Ids, new: NewClient) -> Result<Uuid> {
        let id = path.get("id").unwrap_or_else(Uuid::new_v4);
        ensure_fits(db, new.priv_settings.access_type, new.client_type_id).await?;
        sqlx::query!(
            "INSERT INTO clients (id, name, folded_name, client_type_id, user_id, settings, priv_settings,
                                  is_blocked, block_reason)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
            id,
            new.name.0,
            fold(&new.name.0),
            new.client_type_id,
            new.user_id,
            Value::from(new.settings.unwrap_or_default()),
            Value::from(new.priv_settings.json),
            new.is_blocked.unwrap_or(false),
            new.block_reason,
        )
        .execute(db)
        .await?;
        Ok(id)
    }
}

impl Editable for AdminClient {
    type Changes = ClientChanges;

    async fn update(&self, edit: Edit<'_>, changes: ClientChanges) -> Result<()> {
        let old = &self.client;
        let name = changes.name.map_or_else(|| old.name.clone(), |name| name.0);
        let client_type_id = changes.client_type_id.unwrap_or(old.client_type_id);
        let priv_settings =
            changes.priv_settings.map_or_else(|| PrivSettings::of(&self.priv_settings), Ok)?;
        ensure_fits(edit.db, priv_settings.access_type, client_type_id).await?;
        let old_reason = old.block_reason.clone().filter(|_| changes.is_blocked != Some(false));
        sqlx::query!(
            "UPDATE clients SET name = $2, folded_name = $3, client_type_id = $4, user_id = $5,
                    settings = coalesce($6, settings), priv_settings = $7, is_blocked = $8, block_reason = $9,
                    updated_at = now()
             WHERE id = $1",
            old.id,
            name,
            fold(&name),
            client_type_id,
            changes.user_id.or(old.user_id),
            changes.settings.map(Value::from),
            Value::from(priv_settings.json),
            changes.is_blocked.unwrap_or(old.is_blocked),
            changes.block_reason.or(old_reason),
        )
        .execute(edit.db)
        .await?;
        Ok(())
    }
}

impl ClientChanges {
    /// For a `PUT` without private settings, as in a legal entity's registration: the access type follows the
    /// client type, and the other private settings stay. A client never stops needing a broker this way.
    pub async fn follow_type(&mut self, db: &mut PgConnection, existing: Option<&AdminClient>) -> Result<()> {
        if let (None, Some(client_type_id)) = (&self.priv_settings, self.client_type_id) {
            let access_type = access_type_of(db, client_type_id).await?;
            let mut json = existing.map_or_else(|| json!({}), |existing| existing.priv_settings.clone());
            if access_type == AccessType::Direct && json["access_type"] == AccessType::Broker.as_str() {
                let problem =
                    "must be sent as DIRECT: under this client type the client would need no broker";
                return Err(Error::invalid("priv_settings.access_type", "required", problem));
            }
            json["access_type"] = json!(access_type);
            self.priv_settings = Some(PrivSettings::of(&json)?);
        }
        Ok(())
    }

    pub fn into_new(self) -> Result<NewClient> {
        let missing = [("name", self.name.is_none()), ("client_type_id", self.client_type_id.is_none())];
        let (Some(name), Some(client_type_id), Some(priv_settings)) =
            (self.name, self.client_type_id, self.priv_settings)
        else {
            return Err(Error::blank(
                missing.into_iter().filter(|(_, is_missing)| *is_missing).map(|(field, _)| field),
            ));
        };
        let (user_id, block_reason) = (self.user_id.or(None), self.block_reason.or(None));
        Ok(NewClient {
            name,
            client_type_id,
            priv_settings,
            user_id,
            settings: self.settings,
            is_blocked: self.is_blocked,
            block_reason,
        })
    }
}

async fn access_type_of(db: &mut PgConnection, client_type_id: Uuid) -> Result<AccessType> {
    // Shared-locked, so that the type cannot change sides before this client is written.
    let found = sqlx::query_scalar!(
        "SELECT access_over_broker FROM client_types WHERE id = $1 FOR SHARE",
        client_type_id
    );
    let over_broker = found.fetch_optional(db).await?;
    over_broker.map(AccessType::of).ok_or_else(|| Error::dangling("client_type_id"))
}

async fn ensure_fits(db: &mut PgConnection, given: AccessType, client_type_id: Uuid) -> Result<()> {
    let wanted = access_type_of(db, client_type_id).await?;
    if given != wanted {
        let problem = format!("must be {} for this client type", wanted.as_str());
        return Err(Error::invalid("priv_settings.access_type", "inclusion", problem));
    }
    Ok(())
}
