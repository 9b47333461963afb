//! Dispatching a token request on its `grant_type`, which decides its other fields and its handler.

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use serde_json::json;

use super::service::Grants;
use crate::base::error::{Reason, Result};
use crate::base::input::{FieldDoc, Input, Object, input};
use crate::domain::tokens::Token;

/// A grant type of the token endpoint: its request fields and its handler.
pub trait Grant: Input {
    const GRANT_TYPE: &str;
    /// The refusals that the API reference lists for this grant type, in addition to those that all
    /// grant types share.
    const OWN_REFUSALS: &[Reason] = &[];

    fn handle(self, grants: &Grants) -> impl Future<Output = Result<Token>> + Send;
}

/// A parsed request of any [`Grant`] type, ready to be handled.
pub struct TokenRequest(Box<Handler>);

type Handler = dyn FnOnce(&Grants) -> BoxFuture<'_, Result<Token>> + Send;

impl TokenRequest {
    fn read<G: Grant>(fields: &Object) -> Result<Self> {
        let grant = G::read(fields)?;
        Ok(Self(Box::new(|grants| grant.handle(grants).boxed())))
    }

    pub async fn handle(self, grants: &Grants) -> Result<Token> {
        self.0(grants).await
    }
}

/// An entry in a route's list of grant types.
pub struct GrantType<Request> {
    pub name: &'static str,
    pub own_refusals: &'static [Reason],
    read: fn(&Object) -> Result<Request>,
    fields: fn() -> Vec<FieldDoc>,
    names_read: fn(&Object) -> Vec<&'static str>,
}

impl<Request> GrantType<Request> {
    pub const fn new<Fields: Input>(
        name: &'static str,
        read: fn(&Object) -> Result<Request>,
    ) -> Self {
        Self {
            name,
            own_refusals: &[],
            read,
            fields: Fields::fields,
            names_read: Fields::names_read,
        }
    }
}

impl GrantType<TokenRequest> {
    pub const fn handled_by<G: Grant>() -> Self {
        Self {
            own_refusals: G::OWN_REFUSALS,
            ..Self::new::<G>(G::GRANT_TYPE, TokenRequest::read::<G>)
        }
    }
}

/// The request of a route that takes several grant types.
pub trait GrantRequest: Sized + Send + 'static {
    const GRANT_TYPES: &[GrantType<Self>];
    /// The refusal for a `grant_type` that is not in the list.
    const IF_UNKNOWN: Reason = Reason::GrantNotAllowed;
}

input! {
    pub struct GrantTypeField { grant_type: Option<String> }
}

impl GrantTypeField {
    pub fn value_in(fields: &Object) -> Result<String> {
        let missing = || Reason::GrantTypeMissing.on_field("grant_type", "required");
        Self::read(fields)?.grant_type.ok_or_else(missing)
    }

    pub fn doc(names: &[&str]) -> FieldDoc {
        FieldDoc {
            name: "grant_type",
            required: true,
            schema: json!({"enum": names}),
        }
    }
}

/// Parses a `Request` with the grant type that its `grant_type` field names.
pub struct ByGrantType<Request>(pub Request);

impl<Request: GrantRequest> ByGrantType<Request> {
    pub fn names() -> Vec<&'static str> {
        Request::GRANT_TYPES
            .iter()
            .map(|grant_type| grant_type.name)
            .collect()
    }

    fn find(fields: &Object) -> Result<&'static GrantType<Request>> {
        let name = GrantTypeField::value_in(fields)?;
        let found = Request::GRANT_TYPES
            .iter()
            .find(|grant_type| grant_type.name == name);
        Ok(found.ok_or(Request::IF_UNKNOWN)?)
    }
}

impl<Request: GrantRequest> Input for ByGrantType<Request> {
    // The standard endpoint takes a form, which has no wrapper.
    const WRAPPER: Option<&str> = Some("token");

    fn read(fields: &Object) -> Result<Self> {
        let grant_type = Self::find(fields)?;
        (grant_type.read)(fields).map(Self)
    }

    fn fields() -> Vec<FieldDoc> {
        Request::GRANT_TYPES
            .iter()
            .flat_map(|grant_type| (grant_type.fields)())
            // A field that one grant type requires may be optional or absent in another.
            .map(|field| FieldDoc {
                required: false,
                ..field
            })
            .chain([GrantTypeField::doc(&Self::names())])
            .collect()
    }

    fn names_read(fields: &Object) -> Vec<&'static str> {
        let mut names = GrantTypeField::names_read(fields);
        // Without a known grant type, the fields are checked against the first in the list, which
        // is the most common.
        if let Some(grant_type) = Self::find(fields).ok().or(Request::GRANT_TYPES.first()) {
            names.extend((grant_type.names_read)(fields));
        }
        names
    }
}
