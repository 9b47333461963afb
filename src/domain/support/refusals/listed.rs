//! Reading the refusal log.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, RefusalId, SessionId, UserId};
use crate::base::input::input;
use crate::domain::store::listing::{Column, Listed, Listing, Order, Page, select};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct LoggedRefusal {
    pub id: RefusalId,
    pub at: DateTime,
    pub request_id: String,
    pub reason: String,
    pub status: i32,
    pub hint: String,
    pub method: String,
    /// The pattern of the route, or of the gateway's rule.
    pub path: String,
    /// The method and the path are those of a call to the API behind the gateway.
    pub is_at_gateway: bool,
    pub user_id: Option<UserId>,
    pub client_id: Option<ClientId>,
    /// The MIS.
    pub consumer_id: Option<ClientId>,
    /// What was asked for, or needed.
    pub scope: Option<String>,
    /// If it is what was refused; without its query.
    pub redirect_uri: Option<String>,
    /// The caller's IP address.
    pub address: String,
    /// That of the request's token or code.
    #[serde(skip)]
    pub session_id: Option<SessionId>,
    #[serde(skip)]
    pub token_expires_at: Option<DateTime>,
    #[serde(skip)]
    pub token_lacks_scope: bool,
    #[serde(skip)]
    pub is_by_confidant: bool,
}

impl Listed for LoggedRefusal {
    const SELECT: &str = "
        SELECT id, position, at, request_id, reason, status, hint, method, path, is_at_gateway,
               user_id, client_id, consumer_id, scope, redirect_uri, address,
               session_id, token_expires_at, token_lacks_scope, is_by_confidant
        FROM refusals";
    const ORDER: Order = Order::Descending(&[Column::Time("at"), Column::Number("position")]);
}

input! {
    pub struct RefusalFilter {
        request_id: Option<String>,
        user_id: Option<UserId>,
        client_id: Option<ClientId>,
        consumer_id: Option<ClientId>,
        reason: Option<String>,
        from: Option<DateTime>,
        to: Option<DateTime>,
    }
}

pub async fn list(
    db: &mut PgConnection,
    listing: Listing<RefusalFilter>,
) -> Result<Page<LoggedRefusal>> {
    let apply_filter = |filter: &RefusalFilter, query: &mut Conditions| {
        query
            .and("request_id = ?", filter.request_id.as_ref())
            .and("user_id = ?", filter.user_id)
            .and("client_id = ?", filter.client_id)
            .and("consumer_id = ?", filter.consumer_id)
            .and("reason = lower(?)", filter.reason.as_ref())
            .and("at >= ?", filter.from)
            .and("at <= ?", filter.to);
    };
    listing.fetch(db, apply_filter).await
}

pub async fn find(db: &mut PgConnection, id: RefusalId) -> Result<LoggedRefusal> {
    let mut query = select::<LoggedRefusal>("*");
    query.and("id = ?", Some(id));
    let found = query.0.build_query_as().fetch_optional(db).await?;
    found.ok_or_else(|| Reason::NotFound.hint("No such refusal, or it is no longer kept"))
}
