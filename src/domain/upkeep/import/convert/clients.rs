//! Importing clients. Each keeps the access type and the broker scopes that it had.

use serde_json::{Value, json};
use sqlx::FromRow;

use super::scopes::ScopeReader;
use super::settings::{self, Settings};
use super::types_and_roles::with_id_suffix;
use crate::base::ids::{ClientTypeId, UserId};
use crate::base::input::Object;
use crate::base::net::redirect_uri::RedirectMatch;
use crate::base::text::spelling::fold;
use crate::domain::clients::{AccessType, KNOWN_PRIV_SETTINGS};
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{Mapping, RowError, RowOutput, Transfer};

#[derive(FromRow)]
struct SourceClient {
    name: Option<String>,
    client_type_id: Option<ClientTypeId>,
    user_id: Option<UserId>,
    settings: Option<Settings>,
    priv_settings: Option<Value>,
    is_blocked: bool,
    block_reason: Option<String>,
}

pub async fn import(transfer: &mut Transfer<'_>) -> Result<()> {
    let read = "name::text, client_type_id, user_id, settings::jsonb, priv_settings::jsonb,
                is_blocked, block_reason::text";
    let write = "name, folded_name, client_type_id, user_id, settings, priv_settings, is_blocked,
                 block_reason";
    let mut scopes = ScopeReader::default();
    let mapping = Mapping::new(Table::Clients, read, write);
    transfer
        .copy(mapping, |client, output| {
            convert(client, &mut scopes, output)
        })
        .await?;

    transfer
        .drop_orphans(Table::Clients, &[("client_type_id", Table::ClientTypes)])
        .await?;
    let clear_missing_owners = "
        UPDATE clients c SET user_id = NULL
        WHERE user_id IS NOT NULL AND NOT EXISTS (SELECT FROM users WHERE id = c.user_id)
        RETURNING id, ''";
    transfer
        .report_each(Table::Clients, Cause::OwnerGone, clear_missing_owners)
        .await
}

fn convert(
    client: SourceClient,
    scopes: &mut ScopeReader,
    output: &mut RowOutput,
) -> Result<(), RowError> {
    let client_type_id = client.client_type_id.ok_or(Cause::KeyMissing)?;
    let mut name = client.name.unwrap_or_default();
    if name.trim().is_empty() {
        name = with_id_suffix("", output.id());
        output.add_to_report(Cause::Renamed, &name)?;
    }
    let settings = settings::as_object(client.settings, output)?;
    let priv_settings = Value::from(private_settings(client.priv_settings, scopes, output)?);
    output.write(&[
        &name,
        &fold(&name),
        &client_type_id,
        &client.user_id,
        &settings,
        &priv_settings,
        &client.is_blocked,
        &client.block_reason,
    ])
}

fn private_settings(
    stored: Option<Value>,
    scopes: &mut ScopeReader,
    output: &mut RowOutput,
) -> Result<Object> {
    let mut settings = match stored {
        Some(Value::Object(settings)) => settings,
        None | Some(Value::Null) => Object::new(),
        Some(_) => {
            output.add_to_report(Cause::SettingsEmptied, "priv_settings")?;
            Object::new()
        }
    };

    let stored_access_type = settings.remove("access_type").unwrap_or_default();
    let access_type = stored_access_type
        .as_str()
        .and_then(|text| text.parse::<AccessType>().ok());
    match access_type {
        None => output.add_to_report(Cause::AccessTypeAssumed, "")?,
        Some(parsed) if stored_access_type != parsed.as_str() => {
            output.add_to_report(Cause::AccessTypeRespelt, "")?
        }
        Some(_) => {}
    }

    // The source ignored our other private settings, so any values that it has under their names
    // must not start to take effect.
    for rule in KNOWN_PRIV_SETTINGS {
        if settings.remove(rule).is_some() {
            output.add_to_report(Cause::SettingDropped, rule)?;
        }
    }
    match settings.remove("broker_scope") {
        Some(Value::String(stored)) => {
            let broker_scopes = scopes.read(Some(stored), output)?;
            settings.insert("broker_scopes".into(), json!(broker_scopes));
        }
        Some(_) => output.add_to_report(Cause::SettingDropped, "broker_scope")?,
        None => {}
    }

    let access_type = access_type.unwrap_or(AccessType::Broker);
    settings.insert("access_type".into(), json!(access_type));
    settings.insert("redirect_match".into(), json!(RedirectMatch::Prefix));
    Ok(settings)
}
