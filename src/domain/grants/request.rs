//! A request for tokens, whose `grant_type` says which other fields it has.

use super::exchange::Exchange;
use super::refresh::Refresh;
use crate::base::error::{Reason, Result};
use crate::base::input::{Both, FieldDoc, Input, Object, input};

input! {
    pub struct GrantType { grant_type: Option<String> }
}

impl GrantType {
    pub fn of(fields: &Object) -> Result<String> {
        Self::read(fields)?
            .grant_type
            .ok_or_else(|| Reason::GrantTypeMissing.on_field("grant_type", "required"))
    }
}

pub enum GrantRequest {
    Exchange(Exchange),
    Refresh(Refresh),
}

impl GrantRequest {
    pub const TYPES: [&str; 2] = ["authorization_code", "refresh_token"];
}

impl Input for GrantRequest {
    const WRAPPER: Option<&str> = Some("token");

    fn read(fields: &Object) -> Result<Self> {
        match GrantType::of(fields)?.as_str() {
            "authorization_code" => Exchange::read(fields).map(Self::Exchange),
            "refresh_token" => Refresh::read(fields).map(Self::Refresh),
            _ => Err(Reason::GrantNotAllowed.into()),
        }
    }

    fn fields() -> Vec<FieldDoc> {
        FieldDoc::by_grant_type(&Self::TYPES, [Exchange::fields(), Refresh::fields()])
    }

    fn names_read(fields: &Object) -> Vec<&'static str> {
        match GrantType::of(fields).as_deref() {
            Ok("refresh_token") => Both::<GrantType, Refresh>::names_read(fields),
            _ => Both::<GrantType, Exchange>::names_read(fields),
        }
    }
}
