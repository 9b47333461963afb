//! A client's private settings: free-form JSON, with a few keys that this service acts on.

use serde_json::{Value, json};
use utoipa::ToSchema;
use utoipa::openapi::{RefOr, Schema};

use super::authentication::AuthMethod;
use crate::base::error::{Error, Invalid};
use crate::base::input::{Field, Object, choice, misspelling};
use crate::base::net::redirect_uri::RedirectMatch;
use crate::base::scope::Scopes;
use crate::domain::store::audit::Actor;
use crate::domain::store::scope_commas::ensure_no_new_commas;

/// The keys that this service acts on.
pub const KNOWN_PRIV_SETTINGS: [&str; 7] = [
    "access_type",
    "broker_scopes",
    "redirect_match",
    "allowed_grant_types",
    AUTH_METHOD,
    SKIP_CONSENT,
    SERVICE_SCOPES,
];
const SERVICE_SCOPES: &str = "service_scopes";
const SKIP_CONSENT: &str = "skip_consent";
const AUTH_METHOD: &str = "token_endpoint_auth_method";
/// The values of `allowed_grant_types` that this service acts on, and the standard's others.
const GRANT_TYPES: [&str; 7] = [
    "password",
    "change_password",
    "digital_signature",
    "pis_auth",
    "client_credentials",
    "authorization_code",
    "refresh_token",
];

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

/// Validated settings. The known keys are normalised to the spelling that the database's generated
/// columns read.
pub struct PrivSettings {
    pub access_type: AccessType,
    pub json: Object,
}

impl PrivSettings {
    /// Skips the checks that apply only to settings in a request.
    pub fn from_stored(json: &Value) -> Result<Self, Error> {
        Self::normalise(json).map_err(|invalid| vec![invalid.at("priv_settings")].into())
    }

    /// A mistake that is stored already may stay, or it would hold up an urgent change to the rest.
    pub fn ensure_no_new_mistakes(&self, actor: Actor, stored: &Value) -> Result<(), Error> {
        const KEY: &str = "allowed_grant_types";
        let is_stored = |item| stored[KEY].as_array().is_some_and(|old| old.contains(item));
        let listed = self.json.get(KEY).and_then(Value::as_array);
        for (index, item) in listed.into_iter().flatten().enumerate() {
            if let Some(mistake) = item.as_str().and_then(mistake_in_grant_type)
                && !is_stored(item)
            {
                let field = format!("priv_settings.{KEY}[{index}]");
                return Err(vec![Invalid { field, ..mistake }].into());
            }
        }

        let [new, stored] = [self.json.get("broker_scopes"), stored.get("broker_scopes")]
            .map(|scopes| Scopes::of(scopes.and_then(Value::as_str).unwrap_or_default()));
        ensure_no_new_commas(actor, "priv_settings.broker_scopes", &new, Some(&stored))
    }

    fn normalise(value: &Value) -> Result<Self, Invalid> {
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

        let is_string_list = |value: &Value| {
            value
                .as_array()
                .is_some_and(|items| items.iter().all(Value::is_string))
        };
        if let Some(grant_types) = json.get("allowed_grant_types")
            && !is_string_list(grant_types)
        {
            return Err(Invalid::new("cast", "must be a list of strings").at("allowed_grant_types"));
        }
        Ok(Self { access_type, json })
    }
}

impl Field for PrivSettings {
    /// Unknown keys are stored for the sender's own use. A key that looks like a misspelling of a
    /// known key is refused, because it would silently have no effect.
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let mut settings = Self::normalise(value)?;
        if let Some(method) = Option::<AuthMethod>::read(&settings.json, AUTH_METHOD)? {
            if method == AuthMethod::None && settings.access_type == AccessType::Broker {
                let problem = "cannot be none for a BROKER client";
                return Err(Invalid::new("inclusion", problem).at(AUTH_METHOD));
            }
            settings.json.insert(AUTH_METHOD.into(), json!(method));
        }
        if let Some(skips) = Option::<bool>::read(&settings.json, SKIP_CONSENT)? {
            settings.json.insert(SKIP_CONSENT.into(), skips.into());
        }
        // An empty string is no scope at all, and not the absence of a limit.
        if let Some(value) = settings.json.get_mut(SERVICE_SCOPES) {
            let scopes = Scopes::parse(value).map_err(|invalid| invalid.at(SERVICE_SCOPES))?;
            *value = json!(scopes.split_at_commas());
        }

        let absent_keys: Vec<_> = KNOWN_PRIV_SETTINGS
            .into_iter()
            .filter(|key| !settings.json.contains_key(*key))
            .collect();
        let mut unknown_keys = settings
            .json
            .keys()
            .filter(|key| !KNOWN_PRIV_SETTINGS.contains(&key.as_str()));
        match unknown_keys.find_map(|key| misspelling(key, &absent_keys)) {
            Some(mistake) => Err(mistake),
            None => Ok(settings),
        }
    }

    /// Missing settings are reported as a missing `access_type`, their only required key.
    fn missing() -> Invalid {
        Invalid::blank().at("access_type")
    }

    fn schema() -> Value {
        let properties = json!({
            "access_type": AccessType::schema(),
            "broker_scopes": Scopes::schema(),
            "redirect_match": RedirectMatch::schema(),
            AUTH_METHOD: AuthMethod::schema(),
            SERVICE_SCOPES: Scopes::schema(),
            SKIP_CONSENT: <bool as Field>::schema(),
            "allowed_grant_types": {"type": "array", "items": {"type": "string"}},
        });
        json!({"type": "object", "required": ["access_type"], "properties": properties})
    }
}

/// A name that is merely unknown is kept for the sender's own use, like an unknown key.
fn mistake_in_grant_type(name: &str) -> Option<Invalid> {
    if GRANT_TYPES.contains(&name) {
        None
    } else if name.contains([',', ';', ' ']) {
        Some(Invalid::new(
            "format",
            format!("must be one grant type, and not several: {name}"),
        ))
    } else {
        misspelling(name, &GRANT_TYPES)
    }
}

/// Removes and returns `broker_scopes`, or its other spelling `broker_scope`. Unlike in any other
/// field, an empty string does not count as absent here: it cuts a broker off.
fn take_broker_scopes(json: &mut Object) -> Result<Option<Scopes>, Invalid> {
    let mut take = |key| {
        json.remove(key)
            .map(|value| Scopes::parse(&value).map_err(|invalid| invalid.at(key)))
            .transpose()
    };
    match (take("broker_scopes")?, take("broker_scope")?) {
        (Some(_), Some(_)) => {
            let problem = "is another spelling of broker_scopes: send one";
            Err(Invalid::new("unique", problem).at("broker_scope"))
        }
        (plural, singular) => Ok(plural.or(singular)),
    }
}

/// The settings have the same schema in a response as in a request.
impl utoipa::PartialSchema for PrivSettings {
    fn schema() -> RefOr<Schema> {
        serde_json::from_value(<Self as Field>::schema()).unwrap_or_default()
    }
}

impl ToSchema for PrivSettings {}
