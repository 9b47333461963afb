//! Clients, each with the access type and the broker's scopes that it had.

use serde_json::{Value, json};
use sqlx::FromRow;
use uuid::Uuid;

use super::scopes::ScopeReader;
use super::settings::{self, Settings};
use super::types_and_roles::told_apart;
use crate::base::input::Object;
use crate::base::net::redirect_uri::RedirectMatch;
use crate::base::text::spelling::fold;
use crate::domain::clients::{AccessType, PRIVATE_RULES};
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{Mapping, Output, Stop, Transfer};

#[derive(FromRow)]
struct SourceClient {
    name: Option<String>,
    client_type_id: Option<Uuid>,
    user_id: Option<Uuid>,
    settings: Option<Settings>,
    priv_settings: Option<Value>,
    is_blocked: bool,
    block_reason: Option<String>,
}

pub async fn import(transfer: &mut Transfer<'_>) -> Result<()> {
    let read =
        "name::text, client_type_id, user_id, settings::jsonb, priv_settings::jsonb, is_blocked,
                block_reason::text";
    let write = "name, folded_name, client_type_id, user_id, settings, priv_settings, is_blocked, block_reason";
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
    let disown = "UPDATE clients c SET user_id = NULL
                  WHERE user_id IS NOT NULL AND NOT EXISTS (SELECT FROM users WHERE id = c.user_id)
                  RETURNING id, ''";
    transfer
        .note_each(Table::Clients, Cause::OwnerGone, disown)
        .await
}

fn convert(
    client: SourceClient,
    scopes: &mut ScopeReader,
    output: &mut Output,
) -> Result<(), Stop> {
    let client_type_id = client.client_type_id.ok_or(Cause::KeyMissing)?;
    let mut name = client.name.unwrap_or_default();
    if name.trim().is_empty() {
        name = told_apart("", output.id());
        output.note(Cause::Renamed, &name)?;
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
    output: &mut Output,
) -> Result<Object> {
    let mut settings = match stored {
        Some(Value::Object(settings)) => settings,
        None | Some(Value::Null) => Object::new(),
        Some(_) => output
            .note(Cause::SettingsEmptied, "priv_settings")
            .map(|()| Object::new())?,
    };
    let written = settings.remove("access_type").unwrap_or_default();
    let access_type = written
        .as_str()
        .and_then(|text| text.parse::<AccessType>().ok());
    match access_type {
        None => output.note(Cause::AccessTypeAssumed, "")?,
        Some(known) if written != known.as_str() => output.note(Cause::AccessTypeRespelt, "")?,
        Some(_) => {}
    }
    // The source read none of our other rules, so whatever it has under their names must not start to count.
    for rule in PRIVATE_RULES {
        if settings.remove(rule).is_some() {
            output.note(Cause::SettingDropped, rule)?;
        }
    }
    match settings.remove("broker_scope") {
        Some(Value::String(stored)) => {
            settings.insert(
                "broker_scopes".into(),
                json!(scopes.read(Some(stored), output)?),
            );
        }
        Some(_) => output.note(Cause::SettingDropped, "broker_scope")?,
        None => {}
    }
    settings.insert(
        "access_type".into(),
        json!(access_type.unwrap_or(AccessType::Broker)),
    );
    settings.insert("redirect_match".into(), json!(RedirectMatch::Prefix));
    Ok(settings)
}
