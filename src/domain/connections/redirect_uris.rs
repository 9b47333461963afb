//! A connection's redirect URIs as they are sent: one in `redirect_uri`, or a list in `redirect_uris`.

use serde_json::{Value, json};

use crate::base::error::{Error, Invalid, Result};
use crate::base::input::{Field, FieldDoc, Input, Object, input};
use crate::base::redirect::RedirectUri;

const MAX_URIS: usize = 20;

/// At least one, each valid and none twice.
pub struct RedirectUris(pub(super) Vec<String>);

impl From<RedirectUri> for RedirectUris {
    fn from(uri: RedirectUri) -> Self {
        Self(vec![uri.as_str().to_owned()])
    }
}

impl Field for RedirectUris {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let items = value.as_array().ok_or_else(|| Invalid::new("cast", "must be a list"))?;
        if !(1..=MAX_URIS).contains(&items.len()) {
            return Err(Invalid::new("length", format!("must hold 1 to {MAX_URIS} redirect URIs")));
        }
        let mut uris = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let uri = RedirectUri::parse(item)
                .map_err(|invalid| invalid.at(&format!("[{index}]")))?
                .as_str()
                .to_owned();
            if !uris.contains(&uri) {
                uris.push(uri);
            }
        }
        Ok(Self(uris))
    }

    fn schema() -> Value {
        json!({"type": "array", "items": RedirectUri::schema(), "minItems": 1, "maxItems": MAX_URIS})
    }
}

input! {
    struct Either { redirect_uri: Option<RedirectUri>, redirect_uris: Option<RedirectUris> }
}

impl Input for RedirectUris {
    fn read(body: &Object) -> Result<Self> {
        let given = Either::read(body)?;
        match (given.redirect_uri, given.redirect_uris) {
            (None, None) => Err(Error::blank(["redirect_uri"])),
            (Some(one), None) => Ok(one.into()),
            (Some(one), Some(list)) if list.0.first().is_none_or(|first| first != one.as_str()) => {
                Err(Error::invalid(
                    "redirect_uri",
                    "inclusion",
                    "must be the first of redirect_uris, or left out",
                ))
            }
            (_, Some(list)) => Ok(list),
        }
    }

    fn fields() -> Vec<FieldDoc> {
        Either::fields()
    }
}

/// A change to a connection. Any other key is refused, so that no one believes that they have set a secret.
pub struct OnlyRedirectUris(pub RedirectUris);

impl Input for OnlyRedirectUris {
    fn read(body: &Object) -> Result<Self> {
        let known = Self::fields();
        let others = body.keys().filter(|key| !known.iter().any(|field| field.name == *key));
        let others: Vec<_> = others
            .map(|key| Invalid::new("schema", "only redirect_uri and redirect_uris can be changed").at(key))
            .collect();
        match <RedirectUris as Input>::read(body) {
            Ok(uris) if others.is_empty() => Ok(Self(uris)),
            uris => Err(Error::all_of([Some(others.into()), uris.err()])),
        }
    }

    fn fields() -> Vec<FieldDoc> {
        Either::fields()
    }
}
