//! Users' live sessions at clients, as an administrator sees and ends them.

use sqlx::PgConnection;

use super::end_reason::EndReason;
use super::ending::SessionSelector;
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ApprovalId, ClientId, SessionId, UserId};
use crate::base::input::input;
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Column, Listed, Listing, Order, Page, select};

#[derive(sqlx::FromRow)]
pub struct LiveSession {
    pub id: SessionId,
    pub user_id: UserId,
    pub applicant_user_id: Option<UserId>,
    pub client_id: ClientId,
    pub mis_id: Option<ClientId>,
    pub app_id: Option<ApprovalId>,
    pub expires_at: DateTime,
    pub address: Option<String>,
}

impl Listed for LiveSession {
    // Unexchanged codes and pending logins give no access, so they are not listed. Without the
    // `coalesce` the planner takes live sessions to be rare, and sorts them all.
    const SELECT: &str = "
        SELECT id, user_id, applicant_user_id, client_id, mis_id, app_id, expires_at,
               (SELECT address FROM session_origins WHERE session_id = s.id) AS address
        FROM session_facts s
        WHERE coalesce(end_reason IS NULL, false)
          AND (connection_id IS NOT NULL
               OR EXISTS (SELECT
                          FROM tokens
                          WHERE session_id = s.id AND name IN ('access_token', 'refresh_token')
                          OFFSET 0))";
    const ORDER: Order = Order::Ascending(&[Column::Id("id")]);
    const NUMBERED_ORDER: Option<&str> = Some("expires_at DESC");
}

input! {
    pub struct SessionFilter { user_id: Option<UserId>, client_id: Option<ClientId> }
}

pub async fn list_live(
    db: &mut PgConnection,
    now: DateTime,
    listing: Listing<SessionFilter>,
) -> Result<Page<LiveSession>> {
    let narrow = |filter: &SessionFilter, query: &mut Conditions| {
        query
            .and("expires_at > ?", Some(now))
            .and("user_id = ? OR applicant_user_id = ?", filter.user_id)
            .and("client_id = ?", filter.client_id);
    };
    listing.fetch(db, narrow).await
}

impl LiveSession {
    pub async fn find(db: &mut PgConnection, now: DateTime, id: SessionId) -> Result<Self> {
        let mut query = select::<Self>("*");
        query
            .and("id = ?", Some(id))
            .and("expires_at > ?", Some(now));
        let found = query.0.build_query_as().fetch_optional(db).await?;
        found.ok_or_else(|| Reason::NotFound.hint("No such session, or it has ended"))
    }

    pub async fn end(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        SessionSelector::with_id(self.id)
            .at_client(Some(self.client_id))
            .end(db, EndReason::Administrator, actor)
            .await
    }
}
