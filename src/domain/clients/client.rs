//! Clients as they are listed and shown.

use serde::Serialize;
use serde_json::Value;
use sqlx::{FromRow, PgConnection};
use utoipa::ToSchema;

use super::priv_settings::PrivSettings;
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ClientTypeId, UserId};
use crate::base::input::input;
use crate::base::text::spelling::fold;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page, select};
use crate::domain::store::records::{self, Record};

/// A client as it may see itself.
#[derive(Serialize, ToSchema, FromRow)]
pub struct Client {
    pub id: ClientId,
    pub name: String,
    #[schema(value_type = Object)]
    pub settings: Value,
    pub user_id: Option<UserId>,
    pub client_type_id: ClientTypeId,
    pub client_type_name: String,
    pub is_blocked: bool,
    pub block_reason: Option<String>,
    pub inserted_at: DateTime,
    pub updated_at: DateTime,
}

/// A client as an administrator sees it.
#[derive(Serialize, ToSchema, FromRow)]
pub struct AdminClient {
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub client: Client,
    #[schema(value_type = PrivSettings)]
    pub priv_settings: Value,
}

impl Listed for AdminClient {
    const SELECT: &str = "
        SELECT c.id, c.name, c.folded_name, c.settings, c.priv_settings, c.user_id,
               c.client_type_id, t.name AS client_type_name, c.is_blocked, c.block_reason,
               c.inserted_at, c.updated_at
        FROM clients c
        LEFT JOIN client_types t ON t.id = c.client_type_id";
}

impl Listed for Client {
    const SELECT: &str = AdminClient::SELECT;
}

impl Record for AdminClient {
    const NAME: &str = "client";
    const TABLE: &str = "clients";

    type Id = ClientId;

    fn id(&self) -> ClientId {
        self.client.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::Client(self.client.id))
    }

    fn client_id(&self) -> Option<ClientId> {
        Some(self.client.id)
    }
}

input! {
    pub struct ClientFilter {
        name: Option<String>,
        id: Option<ClientId>,
        user_id: Option<UserId>,
        client_type_id: Option<ClientTypeId>,
        is_blocked: Option<bool>,
    }
}

impl ClientFilter {
    fn add_conditions(&self, query: &mut Conditions) {
        query
            .and("strpos(folded_name, ?) > 0", self.name.as_deref().map(fold))
            .and("id = ?", self.id)
            .and("user_id = ?", self.user_id)
            .and("client_type_id = ?", self.client_type_id)
            .and("is_blocked = ?", self.is_blocked);
    }
}

pub async fn list(
    db: &mut PgConnection,
    listing: Listing<ClientFilter>,
) -> Result<Page<AdminClient>> {
    search(db, None, None, listing).await
}

/// Lists clients without their private settings. `only_id` limits the list to that client.
pub async fn list_without_priv_settings(
    db: &mut PgConnection,
    only_id: Option<ClientId>,
    listing: Listing<ClientFilter>,
) -> Result<Page<Client>> {
    listing
        .fetch(db, |filter, query| {
            filter.add_conditions(query.and("id = ?", only_id))
        })
        .await
}

/// `mis_id` limits the list to the clients that have a connection with that MIS, and `words` to
/// those whose name has them all, in any order and whatever the punctuation.
pub async fn search(
    db: &mut PgConnection,
    mis_id: Option<ClientId>,
    words: Option<&str>,
    listing: Listing<ClientFilter>,
) -> Result<Page<AdminClient>> {
    let has_broker = "id IN (SELECT client_id FROM connections \
                      WHERE consumer_id = ? AND client_id <> consumer_id)";
    listing
        .fetch(db, |filter, query| {
            query.and("name_contains(folded_name, ?)", words.map(fold));
            filter.add_conditions(query.and(has_broker, mis_id))
        })
        .await
}

/// Every MIS, sorted by name.
pub async fn brokers(db: &mut PgConnection) -> Result<Vec<AdminClient>> {
    let mut query = select::<AdminClient>("*");
    query.0.push(
        " AND id IN (SELECT id FROM brokers WHERE validate_broker_scopes) ORDER BY folded_name, id",
    );
    Ok(query.0.build_query_as().fetch_all(db).await?)
}

pub async fn find(db: &mut PgConnection, id: ClientId) -> Result<AdminClient> {
    records::find(db, id).await
}
