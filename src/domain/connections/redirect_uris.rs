//! Reading a connection's redirect URIs from a request: a single `redirect_uri` or a list of
//! `redirect_uris`, and `post_logout_redirect_uris`.

use serde_json::{Value, json};
use sqlx::PgConnection;

use crate::base::error::{Error, Invalid, Result};
use crate::base::ids::ClientId;
use crate::base::input::{Field, FieldDoc, Input, Object, input, misspelling, text};
use crate::base::net::redirect_uri::{RedirectError, RedirectUri};

const MAX_URIS: usize = 20;

/// A list is `None` if it was not sent, and the stored list then stays unchanged.
pub struct RedirectUris {
    pub(super) redirect_uris: Option<Vec<String>>,
    pub(super) post_logout_redirect_uris: Option<Vec<String>>,
    /// The fields whose URI has a private scheme, which only a public client may use.
    private_scheme_fields: Vec<String>,
}

impl From<RedirectUri> for RedirectUris {
    fn from(uri: RedirectUri) -> Self {
        Self {
            redirect_uris: Some(vec![uri.as_str().to_owned()]),
            post_logout_redirect_uris: None,
            private_scheme_fields: Vec::new(),
        }
    }
}

/// A URI that is read before the client is known, so a private scheme is accepted for now.
struct AnySchemeUri(RedirectUri);

impl Field for AnySchemeUri {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        RedirectUri::read(&text(value)?, true)
            .map(Self)
            .map_err(|problem| Invalid::new("format", problem))
    }

    fn schema() -> Value {
        RedirectUri::schema()
    }
}

struct UriList<const MIN_URIS: usize>(Vec<AnySchemeUri>);

impl<const MIN_URIS: usize> UriList<MIN_URIS> {
    fn distinct(&self) -> Vec<String> {
        let mut texts = Vec::new();
        for text in self.0.iter().map(|uri| uri.0.as_str().to_owned()) {
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
        texts
    }

    /// The path of each item that has a private scheme, such as `redirect_uris[2]`.
    fn private_scheme_fields(&self, field: &str) -> impl Iterator<Item = String> {
        self.0
            .iter()
            .enumerate()
            .filter(|(_, uri)| uri.0.has_private_scheme())
            .map(move |(index, _)| format!("{field}[{index}]"))
    }
}

impl<const MIN_URIS: usize> Field for UriList<MIN_URIS> {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let items = value
            .as_array()
            .ok_or_else(|| Invalid::new("cast", "must be a list"))?;
        if !(MIN_URIS..=MAX_URIS).contains(&items.len()) {
            let problem = format!("must hold {MIN_URIS} to {MAX_URIS} redirect URIs");
            return Err(Invalid::new("length", problem));
        }

        let mut uris = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let uri =
                AnySchemeUri::parse(item).map_err(|invalid| invalid.at(&format!("[{index}]")))?;
            uris.push(uri);
        }
        Ok(Self(uris))
    }

    fn schema() -> Value {
        json!({
            "type": "array",
            "items": RedirectUri::schema(),
            "minItems": MIN_URIS,
            "maxItems": MAX_URIS,
        })
    }
}

input! {
    struct UriFields {
        redirect_uri: Option<AnySchemeUri>,
        redirect_uris: Option<UriList<1>>,
        post_logout_redirect_uris: Option<UriList<0>>,
    }
}

impl RedirectUris {
    fn read_optional(body: &Object) -> Result<Self> {
        let sent = UriFields::read(body)?;
        let single = sent.redirect_uri.as_ref().map(|uri| uri.0.as_str());
        let listed = sent.redirect_uris.as_ref().map(UriList::distinct);
        let redirect_uris = match (single, listed) {
            (Some(uri), None) => Some(vec![uri.to_owned()]),
            (Some(uri), Some(list)) if list.first().is_none_or(|first| first != uri) => {
                let problem = "must be the first of redirect_uris, or left out";
                return Err(Error::invalid("redirect_uri", "inclusion", problem));
            }
            (_, list) => list,
        };
        let post_logout_redirect_uris = sent
            .post_logout_redirect_uris
            .as_ref()
            .map(UriList::distinct);

        let mut private_scheme_fields = Vec::new();
        if let Some(uri) = &sent.redirect_uri
            && uri.0.has_private_scheme()
        {
            private_scheme_fields.push("redirect_uri".to_owned());
        }
        if let Some(list) = &sent.redirect_uris {
            private_scheme_fields.extend(list.private_scheme_fields("redirect_uris"));
        }
        if let Some(list) = &sent.post_logout_redirect_uris {
            private_scheme_fields.extend(list.private_scheme_fields("post_logout_redirect_uris"));
        }
        Ok(Self {
            redirect_uris,
            post_logout_redirect_uris,
            private_scheme_fields,
        })
    }

    pub(super) async fn ensure_allowed_for_client(
        &self,
        db: &mut PgConnection,
        client_id: ClientId,
    ) -> Result<()> {
        let Some(field) = self.private_scheme_fields.first() else {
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
        let uris = Self::read_optional(body)?;
        if uris.redirect_uris.is_none() {
            Err(Error::blank(["redirect_uri"]))
        } else {
            Ok(uris)
        }
    }

    fn fields() -> Vec<FieldDoc> {
        UriFields::fields()
    }
}

/// The body of a change to a connection. Any other key is refused, so that a sender cannot believe
/// that they have set the secret.
pub struct OnlyRedirectUris(pub RedirectUris);

impl Input for OnlyRedirectUris {
    fn read(body: &Object) -> Result<Self> {
        let known_fields = Self::fields();
        let refuse = |key: &String| {
            let problem = match key.as_str() {
                "backchannel_logout_uri" => {
                    "is set by an administrator, at the connection's /backchannel_logout"
                }
                // This message omits `post_logout_redirect_uris`, which was added later, because
                // clients match on the text.
                _ => "only redirect_uri and redirect_uris can be changed",
            };
            misspelling(key, &["post_logout_redirect_uris"])
                .unwrap_or_else(|| Invalid::new("schema", problem).at(key))
        };
        let unknown_key_errors: Vec<_> = body
            .keys()
            .filter(|key| !known_fields.iter().any(|field| field.name == *key))
            .map(refuse)
            .collect();

        let uris = match RedirectUris::read_optional(body) {
            Ok(RedirectUris {
                redirect_uris: None,
                post_logout_redirect_uris: None,
                ..
            }) => Err(Error::blank(["redirect_uri"])),
            uris => uris,
        };
        match uris {
            Ok(uris) if unknown_key_errors.is_empty() => Ok(Self(uris)),
            uris => Err(Error::all_of([Some(unknown_key_errors.into()), uris.err()])),
        }
    }

    fn fields() -> Vec<FieldDoc> {
        UriFields::fields()
    }
}
