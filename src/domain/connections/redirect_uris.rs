//! A connection's redirect URIs as they are sent: one in `redirect_uri`, or a list in `redirect_uris`; and those for
//! after signing out.

use serde_json::{Value, json};
use sqlx::PgConnection;

use crate::base::error::{Error, Invalid, Result};
use crate::base::ids::ClientId;
use crate::base::input::{Field, FieldDoc, Input, Object, input, misspelling, text};
use crate::base::net::redirect_uri::{RedirectError, RedirectUri};

const MAX_URIS: usize = 20;

/// A list that was not sent stays as it is.
pub struct RedirectUris {
    pub(super) after_sign_in: Option<Vec<String>>,
    pub(super) after_sign_out: Option<Vec<String>>,
    /// The fields that hold a private scheme.
    only_for_apps: Vec<String>,
}

impl From<RedirectUri> for RedirectUris {
    fn from(uri: RedirectUri) -> Self {
        Self {
            after_sign_in: Some(vec![uri.as_str().to_owned()]),
            after_sign_out: None,
            only_for_apps: Vec::new(),
        }
    }
}

/// Read before the client is known, so it may have a private scheme.
struct AnyUri(RedirectUri);

impl Field for AnyUri {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        RedirectUri::read(&text(value)?, true)
            .map(Self)
            .map_err(|problem| Invalid::new("format", problem))
    }

    fn schema() -> Value {
        RedirectUri::schema()
    }
}

struct List<const MIN_URIS: usize>(Vec<AnyUri>);

impl<const MIN_URIS: usize> List<MIN_URIS> {
    fn distinct(&self) -> Vec<String> {
        let mut texts = Vec::new();
        for text in self.0.iter().map(|uri| uri.0.as_str().to_owned()) {
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
        texts
    }

    fn private_ones(&self, field: &str) -> impl Iterator<Item = String> {
        let private = self
            .0
            .iter()
            .enumerate()
            .filter(|(_, uri)| uri.0.has_private_scheme());
        private.map(move |(index, _)| format!("{field}[{index}]"))
    }
}

impl<const MIN_URIS: usize> Field for List<MIN_URIS> {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let items = value
            .as_array()
            .ok_or_else(|| Invalid::new("cast", "must be a list"))?;
        if !(MIN_URIS..=MAX_URIS).contains(&items.len()) {
            return Err(Invalid::new(
                "length",
                format!("must hold {MIN_URIS} to {MAX_URIS} redirect URIs"),
            ));
        }
        let parse = |(index, item)| {
            AnyUri::parse(item).map_err(|invalid| invalid.at(&format!("[{index}]")))
        };
        items
            .iter()
            .enumerate()
            .map(parse)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    fn schema() -> Value {
        json!({"type": "array", "items": RedirectUri::schema(), "minItems": MIN_URIS, "maxItems": MAX_URIS})
    }
}

input! {
    struct Sent {
        redirect_uri: Option<AnyUri>,
        redirect_uris: Option<List<1>>,
        post_logout_redirect_uris: Option<List<0>>,
    }
}

impl RedirectUris {
    fn read_any(body: &Object) -> Result<Self> {
        let sent = Sent::read(body)?;
        let listed = sent.redirect_uris.as_ref().map(List::distinct);
        let after_sign_in = match (sent.redirect_uri.as_ref().map(|uri| uri.0.as_str()), listed) {
            (Some(one), None) => Some(vec![one.to_owned()]),
            (Some(one), Some(list)) if list.first().is_none_or(|first| first != one) => {
                let problem = "must be the first of redirect_uris, or left out";
                return Err(Error::invalid("redirect_uri", "inclusion", problem));
            }
            (_, list) => list,
        };
        let after_sign_out = sent.post_logout_redirect_uris.as_ref().map(List::distinct);
        let private = sent
            .redirect_uri
            .iter()
            .filter(|uri| uri.0.has_private_scheme());
        let only_for_apps = private
            .map(|_| "redirect_uri".to_owned())
            .chain(
                sent.redirect_uris
                    .iter()
                    .flat_map(|list| list.private_ones("redirect_uris")),
            )
            .chain(
                sent.post_logout_redirect_uris
                    .iter()
                    .flat_map(|list| list.private_ones("post_logout_redirect_uris")),
            );
        Ok(Self {
            after_sign_in,
            after_sign_out,
            only_for_apps: only_for_apps.collect(),
        })
    }

    pub(super) async fn ensure_suit(
        &self,
        db: &mut PgConnection,
        client_id: ClientId,
    ) -> Result<()> {
        let Some(field) = self.only_for_apps.first() else {
            return Ok(());
        };
        let is_public = sqlx::query_scalar!(
            "SELECT is_public FROM clients WHERE id = $1",
            client_id as _
        );
        if is_public.fetch_one(db).await? {
            return Ok(());
        }
        let refusal = Error::invalid(field, "format", RedirectError::NotHttps);
        Err(refusal.with_hint(format!(
            "{field}: only a public client may have a private scheme"
        )))
    }
}

impl Input for RedirectUris {
    fn read(body: &Object) -> Result<Self> {
        let uris = Self::read_any(body)?;
        if uris.after_sign_in.is_none() {
            Err(Error::blank(["redirect_uri"]))
        } else {
            Ok(uris)
        }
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
                // Older than the third field, and clients match on it.
                _ => "only redirect_uri and redirect_uris can be changed",
            };
            misspelling(key, &["post_logout_redirect_uris"])
                .unwrap_or_else(|| Invalid::new("schema", problem).at(key))
        };
        let others: Vec<_> = body
            .keys()
            .filter(|key| !known.iter().any(|field| field.name == *key))
            .map(refuse)
            .collect();
        let uris = match RedirectUris::read_any(body) {
            Ok(RedirectUris {
                after_sign_in: None,
                after_sign_out: None,
                ..
            }) => Err(Error::blank(["redirect_uri"])),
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
