//! A connection's redirect URIs as they are sent: one in `redirect_uri`, or a list in `redirect_uris`; and those for
//! after signing out.

use serde_json::{Value, json};

use crate::base::error::{Error, Invalid, Result};
use crate::base::input::{Field, FieldDoc, Input, Object, input};
use crate::base::redirect::RedirectUri;

const MAX_URIS: usize = 20;

/// A list that was not sent stays as it is.
pub struct RedirectUris {
    pub(super) after_sign_in: Option<Vec<String>>,
    pub(super) after_sign_out: Option<Vec<String>>,
}

impl From<RedirectUri> for RedirectUris {
    fn from(uri: RedirectUri) -> Self {
        Self { after_sign_in: Some(vec![uri.as_str().to_owned()]), after_sign_out: None }
    }
}

struct List<const FEWEST: usize>(Vec<RedirectUri>);

impl<const FEWEST: usize> List<FEWEST> {
    fn distinct(&self) -> Vec<String> {
        let mut texts = Vec::new();
        for text in self.0.iter().map(|uri| uri.as_str().to_owned()) {
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
        texts
    }
}

impl<const FEWEST: usize> Field for List<FEWEST> {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let items = value.as_array().ok_or_else(|| Invalid::new("cast", "must be a list"))?;
        if !(FEWEST..=MAX_URIS).contains(&items.len()) {
            return Err(Invalid::new("length", format!("must hold {FEWEST} to {MAX_URIS} redirect URIs")));
        }
        let parse =
            |(index, item)| RedirectUri::parse(item).map_err(|invalid| invalid.at(&format!("[{index}]")));
        items.iter().enumerate().map(parse).collect::<Result<_, _>>().map(Self)
    }

    fn schema() -> Value {
        json!({"type": "array", "items": RedirectUri::schema(), "minItems": FEWEST, "maxItems": MAX_URIS})
    }
}

input! {
    struct Sent {
        redirect_uri: Option<RedirectUri>,
        redirect_uris: Option<List<1>>,
        post_logout_redirect_uris: Option<List<0>>,
    }
}

impl RedirectUris {
    fn read_any(body: &Object) -> Result<Self> {
        let sent = Sent::read(body)?;
        let listed = sent.redirect_uris.as_ref().map(List::distinct);
        let after_sign_in = match (sent.redirect_uri.as_ref().map(RedirectUri::as_str), listed) {
            (Some(one), None) => Some(vec![one.to_owned()]),
            (Some(one), Some(list)) if list.first().is_none_or(|first| first != one) => {
                let problem = "must be the first of redirect_uris, or left out";
                return Err(Error::invalid("redirect_uri", "inclusion", problem));
            }
            (_, list) => list,
        };
        Ok(Self {
            after_sign_in,
            after_sign_out: sent.post_logout_redirect_uris.as_ref().map(List::distinct),
        })
    }
}

impl Input for RedirectUris {
    fn read(body: &Object) -> Result<Self> {
        let uris = Self::read_any(body)?;
        if uris.after_sign_in.is_none() { Err(Error::blank(["redirect_uri"])) } else { Ok(uris) }
    }

    fn fields() -> Vec<FieldDoc> {
        Sent::fields()
    }
}

/// A change to a connection. Any other key is refused, so that no one believes that they have set a secret.
pub struct OnlyRedirectUris(pub RedirectUris);

impl Input for OnlyRedirectUris {
    fn read(body: &Object) -> Result<Self> {
        let known = Self::fields();
        let refuse = |key: &String| {
            let problem = match key.as_str() {
                "backchannel_logout_uri" => {
                    "is set by an administrator, at the connection's /backchannel_logout"
                }
                _ => "only redirect_uri and redirect_uris can be changed",
            };
            Invalid::new("schema", problem).at(key)
        };
        let others: Vec<_> =
            body.keys().filter(|key| !known.iter().any(|field| field.name == *key)).map(refuse).collect();
        let uris = match RedirectUris::read_any(body) {
            Ok(RedirectUris { after_sign_in: None, after_sign_out: None }) => {
                Err(Error::blank(["redirect_uri"]))
            }
            uris => uris,
        };
        match uris {
            Ok(uris) if others.is_empty() => Ok(Self(uris)),
            uris => Err(Error::all_of([Some(others.into()), uris.err()])),
        }
    }

    fn fields() -> Vec<FieldDoc> {
        Sent::fields()
    }
}
