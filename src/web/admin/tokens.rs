//! The administration of tokens. A value is never shown: it is not there to show.

use axum::extract::State;
use serde::Serialize;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection, Row};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::input::input;
use crate::domain::audit::Actor;
use crate::domain::records::{Listed, Record};
use crate::domain::sessions::{EndReason, Session, Sessions};
use crate::domain::tokens::{Details, TokenFacts, TokenName};
use crate::domain::{records, sessions};
use crate::web::app::App;
use crate::web::http::envelope::NoContent;
use crate::web::http::extract::{Ids, Query};
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Tokens");
    routes.resource::<StoredToken>("/admin/tokens", "token").read().delete().route(
        "DELETE",
        "",
        "delete",
        "End the sessions of some users",
        end_for_users,
    );
    let guard = Guard::admin("token:delete");
    routes.add("DELETE /admin/users/{user_id}/tokens", guard, "End a user's sessions", end_for_user);
}

#[derive(Serialize, ToSchema)]
struct StoredToken {
    id: Uuid,
    name: TokenName,
    user_id: Uuid,
    expires_at: i64,
    details: Details,
    inserted_at: DateTime,
    #[serde(skip)]
    session: Session,
}

impl FromRow<'_, PgRow> for StoredToken {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let (id, name) = (row.try_get("id")?, row.try_get("name")?);
        let token =
            TokenFacts { id, name, scope: row.try_get("scope")?, expires_at: row.try_get("expires_at")? };
        let session: Session = row.try_get("session")?;
        Ok(Self {
            id,
            name,
            user_id: session.user_id,
            expires_at: token.expires_at.timestamp(),
            details: Details::of(&token, &session),
            inserted_at: row.try_get("inserted_at")?,
            session,
        })
    }
}

input! {
    struct Filter { user_id: Option<Uuid>, client_id: Option<Uuid>, name: Option<TokenName> }
}

impl Listed for StoredToken {
    // In a subquery, the whole session is worked out for the page alone.
    const SELECT: &str = "SELECT t.id, t.name, t.scope, t.expires_at, t.inserted_at, s.user_id, s.client_id,
                                 (SELECT f FROM session_facts f WHERE f.id = s.id) AS session
                          FROM tokens t JOIN session_facts s ON s.id = t.session_id WHERE s.end_reason IS NULL";
    const ORDER: &str = "expires_at DESC, id";
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        query
            .and("user_id = ?", filter.user_id)
            .and("client_id = ?", filter.client_id)
            .and("name = ?", filter.name);
    }
}

impl Record for StoredToken {
    const NAME: &str = "token";
    const TABLE: &str = "tokens";

    fn id(&self) -> Uuid {
        self.id
    }

    fn client_id(&self) -> Option<Uuid> {
        Some(self.session.client_id)
    }

    /// Otherwise the session's refresh token would simply bring it back.
    async fn after_delete(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        Sessions::only(&self.session).end(db, EndReason::Administrator, actor).await
    }
}

input! {
    pub struct AtClient { client_id: Option<Uuid> }
}

async fn end_for_user(
    app: State<App>,
    actor: Actor,
    path: Ids,
    Query(at): Query<AtClient>,
) -> Result<NoContent> {
    records::ensure_owner(&mut *app.pool.acquire().await?, &path).await?;
    let sessions = Sessions::involving_user(path.named("user_id")?).at_client(at.client_id);
    sessions.end_now(&app.pool, EndReason::Administrator, actor).await?;
    Ok(NoContent)
}

input! {
    struct Users { user_ids: Vec<Uuid> }
}

async fn end_for_users(app: State<App>, actor: Actor, Query(users): Query<Users>) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    sessions::lock_users(&mut db, &users.user_ids, &[]).await?;
    for id in users.user_ids {
        Sessions::involving_user(id).end(&mut db, EndReason::Administrator, actor).await?;
    }
    db.commit().await?;
    Ok(NoContent)
}
