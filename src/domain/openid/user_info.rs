//! UserInfo: the claims about a user that a token's scopes allow (OpenID Connect Core, section
//! 5.3).

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::provider::Provider;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, PersonId, UserId};
use crate::base::scope::Scopes;
use crate::domain::access::Caller;
use crate::domain::broker::Broker;
use crate::domain::roles;
use crate::domain::store::least_privilege::require_scopes;
use crate::domain::tokens::identity_scopes::{EMAIL, OPENID, PROFILE, ROLES};

/// A claim that has no value is left out.
#[derive(Serialize, ToSchema)]
pub struct UserInfo {
    sub: UserId,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<String>,
    /// Always false: an administrator can give a user any address.
    #[serde(skip_serializing_if = "Option::is_none")]
    email_verified: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    locale: Option<String>,
    /// Unix seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    updated_at: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    person_id: Option<PersonId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    roles: Option<Vec<String>>,
}

impl Provider {
    /// This request has no API key, so the broker that is checked is the MIS that obtained the
    /// token.
    pub async fn user_info(&self, caller: &Caller) -> Result<UserInfo> {
        let session = &caller.session;
        let scope = &caller.token.scope;
        let user_id = session.require_user()?;

        let mut db = self.pool.acquire().await?;
        if session.over_broker
            && let Some(mis_id) = session.mis_id()
        {
            let mis = Broker::find(&mut db, mis_id)
                .await?
                .ok_or(Reason::TokenInvalid)?;
            mis.ensure_may_broker(session.client_id, &Scopes::default())?;
        }
        let user = sqlx::query!(
            "SELECT email, settings ->> 'name' AS name, language, updated_at
             FROM users
             WHERE id = $1",
            user_id as _,
        );
        let user = user
            .fetch_optional(&mut *db)
            .await?
            .ok_or(Reason::TokenInvalid)?;
        caller.ensure_not_blocked()?;
        require_scopes(scope, &Scopes::of(OPENID))?;

        let roles = role_names(&mut db, scope, user_id, session.client_id).await?;
        let mut info = UserInfo {
            sub: user_id,
            email: None,
            email_verified: None,
            name: None,
            locale: None,
            updated_at: None,
            person_id: None,
            roles,
        };
        if scope.contains(EMAIL) && user.email.is_some() {
            info.email = user.email;
            info.email_verified = Some(false);
        }
        if scope.contains(PROFILE) {
            info.name = user.name;
            info.locale = user.language;
            info.updated_at = Some(user.updated_at.timestamp());
            info.person_id = session.person_id();
        }
        Ok(info)
    }
}

/// `None` unless `scope` includes `roles`.
pub(super) async fn role_names(
    db: &mut PgConnection,
    scope: &Scopes,
    user_id: UserId,
    client_id: ClientId,
) -> Result<Option<Vec<String>>> {
    if !scope.contains(ROLES) {
        return Ok(None);
    }
    let mut names: Vec<_> = roles::at_client(db, user_id, client_id)
        .await?
        .into_iter()
        .map(|role| role.name)
        .collect();
    // A user may hold the same role both at this client and globally.
    names.dedup();
    Ok(Some(names))
}
