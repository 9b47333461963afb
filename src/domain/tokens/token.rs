//! A token with its value, as it is handed out and as eHealth's clients know it.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::facts::{TokenFacts, TokenName};
use crate::base::ids::{ApprovalId, ClientId, PersonId, SessionId, TokenId, UserId};
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::sessions::Session;

pub const CLIENT_CREDENTIALS: &str = "client_credentials";

/// A token as eHealth's clients know it.
#[derive(Serialize, ToSchema)]
pub struct Token {
    pub id: TokenId,
    pub name: TokenName,
    pub value: Secret,
    // `None` in a service token, which only the standard endpoint issues, in another shape.
    #[schema(value_type = UserId)]
    pub user_id: Option<UserId>,
    #[serde(skip)]
    pub session_id: SessionId,
    /// Unix seconds.
    pub expires_at: i64,
    pub details: Details,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user: Option<Person>,
    #[serde(skip)]
    pub id_token: Option<Secret>,
}

#[derive(Serialize, ToSchema)]
pub struct Person {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub person_id: Option<PersonId>,
}

#[derive(Serialize, ToSchema)]
pub struct Details {
    pub client_id: ClientId,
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
    pub app_id: Option<ApprovalId>,
    /// On a code that has been exchanged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub used: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub person_id: Option<PersonId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub applicant_user_id: Option<UserId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub applicant_person_id: Option<PersonId>,
}

impl Details {
    pub fn of(token: &TokenFacts, session: &Session) -> Self {
        let is_code = token.name == TokenName::Code;
        let applicant = session.shown_applicant();
        Self {
            client_id: session.client_id,
            grant_type: match token.name {
                TokenName::ChangePassword => "change_password",
                _ if session.user_id().is_none() => CLIENT_CREDENTIALS,
                _ if session.app_id().is_some() && !is_code => "authorization_code",
                _ => "password",
            },
            scope: (!is_code).then(|| token.scope.clone()),
            scope_request: is_code.then(|| token.scope.clone()),
            redirect_uri: session.redirect_uri().cloned(),
            app_id: session.app_id(),
            used: (is_code && session.connection_id().is_some()).then_some(true),
            person_id: applicant.and(session.person_id()),
            applicant_user_id: applicant.map(|applicant| applicant.user_id),
            applicant_person_id: applicant.map(|applicant| applicant.person_id),
            broker_scope: None,
            refresh_token: None,
        }
    }
}

impl Token {
    pub fn new(token: &TokenFacts, session: &Session, value: Secret) -> Self {
        Self {
            id: token.id,
            name: token.name,
            value,
            user_id: session.user_id(),
            session_id: session.id,
            expires_at: token.expires_at.timestamp(),
            details: Details::of(token, session),
            user: None,
            id_token: None,
        }
    }
}
