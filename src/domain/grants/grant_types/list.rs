//! Every grant type of `/oauth/token`. The route, its reference and discovery all read this list.

use super::authorization_code::Exchange;
use super::client_credentials::ClientCredentials;
use super::refresh_token::StandardRefresh;
use crate::domain::grants::dispatch::{GrantRequest, GrantType, TokenRequest};

impl GrantRequest for TokenRequest {
    const GRANT_TYPES: &[GrantType<Self>] = &[
        GrantType::handled_by::<Exchange>(),
        GrantType::handled_by::<StandardRefresh>(),
        GrantType::handled_by::<ClientCredentials>(),
    ];
}
