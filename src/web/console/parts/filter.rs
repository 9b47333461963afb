//! A read-only form. It is submitted with GET, so its result has a URL.

use chrono::{NaiveDate, NaiveTime};
use serde_json::Value;

use super::field::{self, Control, FormField};
use crate::base::error::Result;
use crate::base::input::{Input, Object, from_json};
use crate::domain::store::listing::Listing;
use crate::web::console::context::Context;

const PREVIEW_ROWS: u32 = 5;
const PAGE_ROWS: u32 = 30;
const EXPORT_BATCH_ROWS: u32 = 1000;

pub struct Filter {
    c: Context,
    pub button: &'static str,
    pub fields: Vec<FormField>,
}

impl Filter {
    pub fn new(c: &Context, button: &'static str, fields: impl Into<Vec<FormField>>) -> Self {
        let mut fields = fields.into();
        for field in &mut fields {
            field.fill_in(&c.visit.query);
        }
        Self {
            c: c.clone(),
            button,
            fields,
        }
    }

    pub fn is_blank(&self) -> bool {
        self.fields.iter().all(|field| field.text.is_empty())
    }

    pub async fn values(&self) -> Result<Object> {
        let mut values = field::values(&self.c, &self.fields).await?;
        for field in &self.fields {
            if let Some(midnight) = self.start_of_day(field) {
                values.insert(field.name.into(), midnight.into());
            }
        }
        Ok(values)
    }

    /// A day begins in the zone that the pages show times in. The API would take it to be in UTC.
    fn start_of_day(&self, field: &FormField) -> Option<String> {
        if !matches!(field.control, Control::Date) {
            return None;
        }
        let midnight = field
            .text
            .parse::<NaiveDate>()
            .ok()?
            .and_time(NaiveTime::MIN);
        let zone = self.c.visit.layout.brand.time_zone;
        Some(
            midnight
                .and_local_timezone(zone)
                .earliest()?
                .to_utc()
                .to_rfc3339(),
        )
    }

    pub fn listing<F: Input>(&self, mut values: Object) -> Result<Listing<F>> {
        if let Some(number) = self.c.visit.query.get("page") {
            values.insert("page".into(), number.clone());
        }
        let listing = Listing::read(&values)?;
        Ok(if is_export(&self.c) {
            listing.batch(EXPORT_BATCH_ROWS, self.c.export_cursor.clone())
        } else {
            listing.uncounted(PAGE_ROWS)
        })
    }

    pub async fn read<F: Input>(&self) -> Result<Listing<F>> {
        self.listing(self.values().await?)
    }
}

pub fn preview_listing<F: Input>(filter: Value) -> Result<Listing<F>> {
    Ok(from_json::<Listing<F>>(filter)?.uncounted(PREVIEW_ROWS))
}

pub fn is_export(c: &Context) -> bool {
    c.query::<String>("format")
        .is_some_and(|format| format == "csv")
}
