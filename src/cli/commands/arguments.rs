//! Parsers for arguments that several commands take.

use crate::base::clock::DateTime;
use crate::base::input::Field;

pub fn parse_time(text: &str) -> Result<DateTime, String> {
    DateTime::parse(&text.into()).map_err(|invalid| invalid.description)
}
