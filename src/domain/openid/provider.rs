//! The OpenID `Provider`: the dependencies that ID tokens, UserInfo and logout share.

use std::sync::Arc;

use crate::base::clock::Clock;
use crate::base::db::Pool;
use crate::domain::tokens::identity_scopes::IdentityScopes;
use crate::domain::tokens::jwt::JwtCodec;

pub struct Provider {
    pub scopes: IdentityScopes,
    pub(super) issuer: Arc<str>,
    pub(super) jwt: Arc<JwtCodec>,
    pub(super) pool: Pool,
    pub(super) clock: Clock,
}

impl Provider {
    pub fn new(
        scopes: IdentityScopes,
        issuer: Arc<str>,
        jwt: Arc<JwtCodec>,
        pool: Pool,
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
