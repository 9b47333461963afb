//! The standard token request: the grants of eHealth's dialect, and one more.

use crate::base::error::Result;
use crate::base::input::{Both, FieldDoc, Input, Object, input};
use crate::base::scope::Scopes;
use crate::domain::grants::{ClientCredentials, GrantRequest, GrantType};
use crate::domain::tokens::CLIENT_CREDENTIALS;

input! {
    /// Unlike eHealth's, the standard refresh may ask for fewer scopes.
    pub struct Narrowing { scope: Option<Scopes> }
}

type ForUser = Both<GrantRequest, Narrowing>;

pub enum TokenRequest {
    ForUser(ForUser),
    ForService(ClientCredentials),
}

impl TokenRequest {
    pub fn grant_types() -> Vec<&'static str> {
        [&GrantRequest::TYPES[..], &[CLIENT_CREDENTIALS]].concat()
    }
}

fn is_for_service(fields: &Object) -> bool {
    GrantType::of(fields).is_ok_and(|grant_type| grant_type == CLIENT_CREDENTIALS)
}

impl Input for TokenRequest {
    fn read(fields: &Object) -> Result<Self> {
        if is_for_service(fields) {
            ClientCredentials::read(fields).map(Self::ForService)
        } else {
            ForUser::read(fields).map(Self::ForUser)
        }
    }

    fn fields() -> Vec<FieldDoc> {
        let mut for_user = ForUser::fields();
        for_user.retain(|field| field.name != "grant_type");
        FieldDoc::by_grant_type(
            &Self::grant_types(),
            [for_user, ClientCredentials::fields()],
        )
    }

    fn names_read(fields: &Object) -> Vec<&'static str> {
        if is_for_service(fields) {
            Both::<GrantType, ClientCredentials>::names_read(fields)
        } else {
            ForUser::names_read(fields)
        }
    }
}
