//! The free JSON on users and clients.

use serde_json::value::RawValue;
use sqlx::types::Json;

use crate::base::error::Error;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::transfer::Output;

/// Not parsed, so that no number loses a digit.
pub type Settings = Json<Box<RawValue>>;

pub fn as_object(stored: Option<Settings>, output: &mut Output) -> Result<Settings> {
    match stored {
        Some(settings) if settings.get().starts_with('{') => return Ok(settings),
        Some(settings) if settings.get() != "null" => output.note(Cause::SettingsEmptied, "")?,
        _ => {}
    }
    Ok(Json(
        RawValue::from_string("{}".into()).map_err(Error::internal)?,
    ))
}
