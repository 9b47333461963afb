//! Tokens of every kind: what is stored of them, and how they are shown.

use std::sync::Arc;

use chrono::SubsecRound;
use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::base::input::choice;
use crate::base::scope::Scopes;
use crate::base::secret::{Digest, Secret};
use crate::domain::sessions::Session;

choice! {
    pub enum TokenName {
        Access = "access_token",
        Refresh = "refresh_token",
        Code = "authorization_code",
        SecondFactor = "2fa_access_token",
        ChangePassword = "change_password_token",
        /// Takes a browser from the password to the consent.
        SignIn = "sign_in_token",
    }
}

/// A token with no scope would open nothing, so the request is refused instead.
pub fn some_scope(scope: Scopes, why_none: &str) -> Result<Scopes> {
    if scope.is_empty() {
        return Err(Reason::ScopeEmpty.on_field("scope", "required").with_hint(why_none));
    }
    Ok(scope)
}

/// All that is known of a token but its value.
#[derive(Clone)]
pub struct TokenFacts {
    pub id: Uuid,
    pub name: TokenName,
    pub scope: Scopes,
    pub expires_at: DateTime,
}

impl TokenFacts {
    /// A token that will be stored. Its id is cut from `value`, which is how lookups find it.
    pub fn new(value: Digest, name: TokenName, scope: Scopes, expires_at: DateTime) -> Self {
        Self::with_id(value.token_id(), name, scope, expires_at)
    }

    pub fn for_jwt(scope: Scopes, expires_at: DateTime) -> Self {
        Self::with_id(Uuid::new_v4(), TokenName::Access, scope, expires_at)
    }

    fn with_id(id: Uuid, name: TokenName, scope: Scopes, expires_at: DateTime) -> Self {
        // Whole seconds, so that a token expires exactly when its `expires_at` says.
        Self { id, name, scope, expires_at: expires_at.trunc_subsecs(0) }
    }

    /// From the columns of an outer join.
    pub fn of_columns(
        id: Option<Uuid>,
        name: Option<TokenName>,
        scope: Option<Scopes>,
        expires_at: Option<DateTime>,
    ) -> Option<Self> {
        Some(Self { id: id?, name: name?, scope: scope?, expires_at: expires_at? })
    }

    pub async fn store(&self, db: &mut PgConnection, session: &Session, value: Digest) -> Result<()> {
        sqlx::query!(
            "INSERT INTO tokens (id, session_id, name, value, scope, expires_at) VALUES ($1, $2, $3, $4, $5, $6)",
            self.id,
            session.id,
            self.name.as_str(),
            value.bytes(),
            self.scope.as_str(),
            self.expires_at,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}

/// A token as eHealth's clients know it.
#[derive(Serialize, ToSchema)]
pub struct Token {
    pub id: Uuid,
    pub name: TokenName,
    pub value: Secret,
    pub user_id: Uuid,
    /// Unix seconds.
    pub expires_at: i64,
    pub details: Details,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user: Option<Person>,
}

#[derive(Serialize, ToSchema)]
pub struct Person {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub person_id: Option<Uuid>,
}

#[derive(Default, Serialize, ToSchema)]
pub struct Details {
    pub client_id: Uuid,
    pub grant_type: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Scopes>,
    /// A code's scopes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope_request: Option<Scopes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broker_scope: Option<Scopes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refresh_token: Option<Secret>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub redirect_uri: Option<Arc<str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub app_id: Option<Uuid>,
    /// On a code that has been exchanged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub used: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub person_id: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub applicant_user_id: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub applicant_person_id: Option<Uuid>,
}

impl Details {
    pub fn of(token: &TokenFacts, session: &Session) -> Self {
        let is_code = token.name == TokenName::Code;
        Self {
            client_id: session.client_id,
            grant_type: match token.name {
                TokenName::ChangePassword => "change_password",
                _ if session.app_id.is_some() && !is_code => "authorization_code",
                _ => "password",
            },
            scope: (!is_code).then(|| token.scope.clone()),
            scope_request: is_code.then(|| token.scope.clone()),
            redirect_uri: session.redirect_uri.clone(),
            app_id: session.app_id,
            used: (is_code && session.connection_id.is_some()).then_some(true),
            person_id: session.applicant_user_id.and(session.person_id),
            applicant_user_id: session.applicant_user_id,
            applicant_person_id: session.applicant_person_id,
            ..Self::default()
        }
    }
}

impl Token {
    pub fn new(token: &TokenFacts, session: &Session, value: Secret) -> Self {
        Self {
            id: token.id,
            name: token.name,
            value,
            user_id: session.user_id,
            expires_at: token.expires_at.timestamp(),
            details: Details::of(token, session),
            user: None,
        }
    }
}
