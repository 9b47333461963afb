//! The OpenID `Provider`: the dependencies that ID tokens, UserInfo and logout share.

use std::sync::Arc;

use sqlx::PgPool;

use crate::base::clock::Clock;
use crate::domain::tokens::identity_scopes::IdentityScopes;
use crate::domain::tokens::jwt::JwtCodec;

pub struct Provider {
    pub scopes: IdentityScopes,
    pub(super) issuer: Arc<str>,
    pub(super) jwt: Arc<JwtCodec>,
    pub(super) pool: PgPool,
    pub(super) clock: Clock,
}

impl Provider {
    pub fn new(
        scopes: IdentityScopes,
        issuer: Arc<str>,
        jwt: Arc<JwtCodec>,
        pool: PgPool,
        clock: Clock,
    ) -> Self {
        Self {
            scopes,
            issuer,
            jwt,
            pool,
            clock,
        }
    }
}
