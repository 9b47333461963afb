//! Reading a request whose `grant_type` says which other fields it has, and who handles it.

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use serde_json::json;

use super::service::Grants;
use crate::base::error::{Reason, Result};
use crate::base::input::{FieldDoc, Input, Object, input};
use crate::domain::tokens::Token;

/// A grant type of the token endpoint: its fields, and what it does with them.
pub trait Grant: Input {
    const GRANT_TYPE: &str;
    /// For the API's reference, beside the refusals that every grant type has.
    const OWN_REFUSALS: &[Reason] = &[];

    fn handle(self, grants: &Grants) -> impl Future<Output = Result<Token>> + Send;
}

/// A request of any [`Grant`] type, which has been read and is yet to be handled.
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

/// One line in a route's list of grant types.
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

/// Reads `Request` as the one of its grant types that the fields name.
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
        (Self::find(fields)?.read)(fields).map(Self)
    }

    fn fields() -> Vec<FieldDoc> {
        Request::GRANT_TYPES
            .iter()
            .flat_map(|grant_type| (grant_type.fields)())
            // What one grant type requires, another does not.
            .map(|field| FieldDoc {
                required: false,
                ..field
            })
            .chain([GrantTypeField::doc(&Self::names())])
            .collect()
    }

    fn names_read(fields: &Object) -> Vec<&'static str> {
        let mut names = GrantTypeField::names_read(fields);
        // Without a known grant type, the fields are checked against the commonest.
        if let Some(grant_type) = Self::find(fields).ok().or(Request::GRANT_TYPES.first()) {
            names.extend((grant_type.names_read)(fields));
        }
        names
    }
}
