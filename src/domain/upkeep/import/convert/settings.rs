//! Importing the free-form JSON `settings` of users and clients.

use serde_json::value::RawValue;
use sqlx::types::Json;

use crate::base::error::Error;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::transfer::RowOutput;

/// The JSON is not parsed, so that no number loses precision.
pub type Settings = Json<Box<RawValue>>;

pub fn as_object(stored: Option<Settings>, output: &mut RowOutput) -> Result<Settings> {
    match stored {
        Some(settings) if settings.get().starts_with('{') => return Ok(settings),
        Some(settings) if settings.get() != "null" => {
            output.add_to_report(Cause::SettingsEmptied, "")?
        }
        _ => {}
    }
    let empty = RawValue::from_string("{}".into()).map_err(Error::internal)?;
    Ok(Json(empty))
}
