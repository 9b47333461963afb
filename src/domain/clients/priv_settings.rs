//! A client's private settings: free JSON, with a few keys that the rules read.

use serde_json::{Value, json};
use utoipa::ToSchema;
use utoipa::openapi::{RefOr, Schema};

use super::authentication::AuthMethod;
use crate::base::error::{Error, Invalid};
use crate::base::input::{Field, Object, choice, misspelling};
use crate::base::net::redirect_uri::RedirectMatch;
use crate::base::scope::Scopes;

pub const PRIVATE_RULES: [&str; 5] = [
    "access_type",
    "broker_scopes",
    "redirect_match",
    "allowed_grant_types",
    AUTH_METHOD,
];
const AUTH_METHOD: &str = "token_endpoint_auth_method";

choice! {
    pub enum AccessType { Broker = "BROKER", Direct = "DIRECT" }
}

impl AccessType {
    pub fn of(over_broker: bool) -> Self {
        if over_broker {
            Self::Broker
        } else {
            Self::Direct
        }
    }
}

/// Checked, and with the known keys in the one spelling that the schema's generated columns read.
pub struct PrivSettings {
    pub access_type: AccessType,
    pub json: Object,
}

impl PrivSettings {
    /// For settings that are already stored.
    pub fn of(json: &Value) -> Result<Self, Error> {
        Self::check(json).map_err(|invalid| vec![invalid.at("priv_settings")].into())
    }

    fn check(value: &Value) -> Result<Self, Invalid> {
        let mut json = Object::parse(value)?;
        json.retain(|_, value| !value.is_null());
        let access_type = AccessType::read(&json, "access_type")?;
        json.insert("access_type".into(), json!(access_type));
        match Option::<RedirectMatch>::read(&json, "redirect_match")? {
            Some(mode) => json.insert("redirect_match".into(), json!(mode)),
            None => json.remove("redirect_match"),
        };
        if let Some(scopes) = take_broker_scopes(&mut json)? {
            json.insert("broker_scopes".into(), json!(scopes));
        }
        let is_list = |value: &Value| {
            value
                .as_array()
                .is_some_and(|items| items.iter().all(Value::is_string))
        };
        if !json.get("allowed_grant_types").is_none_or(is_list) {
            return Err(Invalid::new("cast", "must be a list of strings").at("allowed_grant_types"));
        }
        Ok(Self { access_type, json })
    }
}

impl Field for PrivSettings {
    /// Any other key is the sender's own, and is stored; but a misspelt rule would be stored and do nothing.
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let mut settings = Self::check(value)?;
        if let Some(method) = Option::<AuthMethod>::read(&settings.json, AUTH_METHOD)? {
            if method == AuthMethod::None && settings.access_type == AccessType::Broker {
                return Err(
                    Invalid::new("inclusion", "cannot be none for a BROKER client").at(AUTH_METHOD),
                );
            }
            settings.json.insert(AUTH_METHOD.into(), json!(method));
        }
        let absent: Vec<_> = PRIVATE_RULES
            .into_iter()
            .filter(|key| !settings.json.contains_key(*key))
            .collect();
        let mut own_keys = settings
            .json
            .keys()
            .filter(|key| !PRIVATE_RULES.contains(&key.as_str()));
        match own_keys.find_map(|key| misspelling(key, &absent)) {
            Some(mistake) => Err(mistake),
            None => Ok(settings),
        }
    }

    /// Leaving the settings out is reported as what it amounts to: no access type.
    fn missing() -> Invalid {
        Invalid::blank().at("access_type")
    }

    fn schema() -> Value {
        let properties = json!({
            "access_type": AccessType::schema(),
            "broker_scopes": Scopes::schema(),
            "redirect_match": RedirectMatch::schema(),
            AUTH_METHOD: AuthMethod::schema(),
            "allowed_grant_types": {"type": "array", "items": {"type": "string"}},
        });
        json!({"type": "object", "required": ["access_type"], "properties": properties})
    }
}

/// The one place where blank is not absent: an empty string cuts a broker off.
fn take_broker_scopes(json: &mut Object) -> Result<Option<Scopes>, Invalid> {
    let mut take = |key| {
        json.remove(key)
            .map(|value| Scopes::parse(&value).map_err(|bad| bad.at(key)))
            .transpose()
    };
    match (take("broker_scopes")?, take("broker_scope")?) {
        (Some(_), Some(_)) => Err(Invalid::new(
            "unique",
            "is another spelling of broker_scopes: send one",
        )
        .at("broker_scope")),
        (one, other) => Ok(one.or(other)),
    }
}

/// A reply holds the settings in the form that a request does.
impl utoipa::PartialSchema for PrivSettings {
    fn schema() -> RefOr<Schema> {
        serde_json::from_value(<Self as Field>::schema()).unwrap_or_default()
    }
}

impl ToSchema for PrivSettings {}
