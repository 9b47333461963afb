//! Tokens as an administrator sees them. A token's value is never shown, because only its digest is
//! stored.

use serde::Serialize;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection, Row};
use utoipa::ToSchema;

use super::facts::{TokenFacts, TokenName};
use super::token::Details;
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{ClientId, TokenId, UserId};
use crate::base::input::input;
use crate::domain::sessions::{self, EndReason, Session, SessionSelector, UserSessionRow};
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Column, Listed, Listing, Order, Page};
use crate::domain::store::records::{self, Record};

#[derive(Serialize, ToSchema)]
pub struct StoredToken {
    id: TokenId,
    name: TokenName,
    user_id: UserId,
    expires_at: i64,
    details: Details,
    inserted_at: DateTime,
    #[serde(skip)]
    session: Session,
}

impl FromRow<'_, PgRow> for StoredToken {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let id = row.try_get("id")?;
        let name = row.try_get("name")?;
        let token = TokenFacts {
            id,
            name,
            scope: row.try_get("scope")?,
            expires_at: row.try_get("expires_at")?,
        };
        let session = Session::from(row.try_get::<UserSessionRow, _>("session")?);
        Ok(Self {
            id,
            name,
            user_id: row.try_get("user_id")?,
            expires_at: token.expires_at.timestamp(),
            details: Details::of(&token, &session),
            inserted_at: row.try_get("inserted_at")?,
            session,
        })
    }
}

impl Listed for StoredToken {
    // The session is a subquery so that it is computed only for the rows of the page. Without
    // the `coalesce` the planner takes live sessions to be rare, and sorts all their tokens.
    const SELECT: &str = "
        SELECT t.id, t.name, t.scope, t.expires_at, t.inserted_at, s.user_id, s.client_id,
               (SELECT f FROM session_facts f WHERE f.id = s.id) AS session
        FROM tokens t
        JOIN session_facts s ON s.id = t.session_id
        WHERE coalesce(s.end_reason IS NULL, false)";
    // If this were ordered by expiry, a filter for access tokens would first have to scan past
    // every refresh token.
    const ORDER: Order = Order::Ascending(&[Column::Id("id")]);
    const NUMBERED_ORDER: Option<&str> = Some("expires_at DESC, id");
    // All the tokens, less those of the sessions that `session_facts` lacks or calls ended. Unlike
    // the view, this is a form that the planner can estimate, and scan for in parallel.
    const COUNT_ALL: Option<&str> = Some(
        "SELECT (SELECT count(*) FROM tokens) - count(*)
         FROM tokens t
         JOIN sessions s ON s.id = t.session_id
         WHERE NOT EXISTS (SELECT FROM connections k JOIN clients c ON c.id = k.client_id
                           WHERE k.id = s.connection_id
                             AND c.session_epoch = s.client_epoch AND s.end_reason IS NULL)
           AND NOT EXISTS (SELECT FROM clients c
                           WHERE c.id = s.client_id AND s.connection_id IS NULL
                             AND c.session_epoch = s.client_epoch AND s.end_reason IS NULL)",
    );
}

impl Record for StoredToken {
    const NAME: &str = "token";
    const TABLE: &str = "tokens";

    type Id = TokenId;

    fn id(&self) -> TokenId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        None
    }

    fn client_id(&self) -> Option<ClientId> {
        Some(self.session.client_id)
    }
}

input! {
    pub struct TokenFilter {
        user_id: Option<UserId>,
        client_id: Option<ClientId>,
        name: Option<TokenName>,
    }
}

pub async fn list(
    db: &mut PgConnection,
    listing: Listing<TokenFilter>,
) -> Result<Page<StoredToken>> {
    let add_conditions = |filter: &TokenFilter, query: &mut Conditions| {
        query
            .and("user_id = ?", filter.user_id)
            .and("client_id = ?", filter.client_id)
            .and("name = ?", filter.name);
    };
    listing.fetch(db, add_conditions).await
}

pub async fn find(db: &mut PgConnection, id: TokenId) -> Result<StoredToken> {
    records::find(db, id).await
}

/// Also ends the token's session. Otherwise the session's refresh token could simply replace it.
pub async fn delete(db: &mut PgConnection, actor: Actor, id: TokenId) -> Result<()> {
    let token: StoredToken = records::delete(db, actor, id).await?;
    SessionSelector::only(&token.session)
        .end(db, EndReason::Administrator, actor)
        .await
}

/// Ends a user's sessions at one client, or at all of them.
pub async fn revoke_for_user(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    client_id: Option<ClientId>,
) -> Result<()> {
    records::ensure_user_exists(db, user_id).await?;
    SessionSelector::involving_user(user_id)
        .at_client(client_id)
        .end(db, EndReason::Administrator, actor)
        .await
}

/// Ends all sessions of these users. An id that names no user is ignored.
pub async fn revoke_for_users(
    db: &mut PgConnection,
    actor: Actor,
    user_ids: &[UserId],
) -> Result<()> {
    sessions::lock_users(db, user_ids, &[]).await?;
    for id in user_ids {
        SessionSelector::involving_user(*id)
            .end(db, EndReason::Administrator, actor)
            .await?;
    }
    Ok(())
}
