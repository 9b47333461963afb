//! What is stored of a token: everything but its value.

use chrono::SubsecRound;
use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::base::ids::{SessionId, TokenId, new_id};
use crate::base::input::choice;
use crate::base::request_context::{self, LoggedToken};
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::sessions::Session;
use crate::domain::store::batch::column;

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

/// A token with no scope would be useless, so the request is refused instead, with `hint`.
pub fn require_some_scope(scope: Scopes, hint: &str) -> Result<Scopes> {
    if scope.is_empty() {
        return Err(Reason::ScopeEmpty
            .on_field("scope", "required")
            .with_hint(hint));
    }
    Ok(scope)
}

/// All that is known of a token but its value.
#[derive(Clone)]
pub struct TokenFacts {
    pub id: TokenId,
    pub name: TokenName,
    pub scope: Scopes,
    pub expires_at: DateTime,
}

impl TokenFacts {
    /// Tells the refusal log that the request came with this token.
    pub fn annotate_log(&self, session: &Session) {
        request_context::annotate(|log| {
            log.user_id = session.user_id();
            log.is_by_confidant = session.applicant().is_some();
            log.token = Some(LoggedToken {
                session_id: session.id,
                scope: self.scope.clone(),
                expires_at: self.expires_at,
            });
        });
    }

    /// The facts of a token that will be stored. Its id is derived from the digest of its value, so
    /// that a lookup can find it by primary key.
    pub fn new(digest: Digest, name: TokenName, scope: Scopes, expires_at: DateTime) -> Self {
        Self::with_id(digest.token_id().into(), name, scope, expires_at)
    }

    pub fn for_jwt(scope: Scopes, expires_at: DateTime) -> Self {
        Self::with_id(new_id(), TokenName::Access, scope, expires_at)
    }

    fn with_id(id: TokenId, name: TokenName, scope: Scopes, expires_at: DateTime) -> Self {
        // Whole seconds, so that a token expires exactly when its `expires_at` says.
        Self {
            id,
            name,
            scope,
            expires_at: expires_at.trunc_subsecs(0),
        }
    }

    /// Builds the facts from the columns of an outer join. `None` if the join found no token.
    pub fn from_columns(
        id: Option<TokenId>,
        name: Option<TokenName>,
        scope: Option<Scopes>,
        expires_at: Option<DateTime>,
    ) -> Option<Self> {
        Some(Self {
            id: id?,
            name: name?,
            scope: scope?,
            expires_at: expires_at?,
        })
    }

    pub async fn store(
        &self,
        db: &mut PgConnection,
        session_id: SessionId,
        digest: Digest,
    ) -> Result<()> {
        Self::store_all(db, &[(self, session_id, digest)]).await
    }

    /// Stores each token with its session's id and the digest of its value.
    pub async fn store_all(
        db: &mut PgConnection,
        tokens: &[(&Self, SessionId, Digest)],
    ) -> Result<()> {
        sqlx::query!(
            "INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
             SELECT * FROM unnest($1::uuid[], $2::uuid[], $3::text[], $4::bytea[], $5::text[],
                                  $6::timestamptz[])",
            &column(tokens, |(token, ..)| token.id) as _,
            &column(tokens, |(_, session_id, _)| *session_id) as _,
            column(tokens, |(token, ..)| token.name.as_str()) as _,
            column(tokens, |(.., digest)| *digest) as _,
            column(tokens, |(token, ..)| token.scope.as_str()) as _,
            &column(tokens, |(token, ..)| token.expires_at),
        )
        .execute(db)
        .await?;
        Ok(())
    }
}
