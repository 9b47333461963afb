//! The order of a list, and a cursor: a place in that order.
//!
//! A cursor holds the values that its row is ordered by, so it still works after that row has been deleted.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};
use sqlx::postgres::PgRow;
use sqlx::{Postgres, QueryBuilder, Row};
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::{Error, Result};
use crate::base::input::{Field, Object};
use crate::base::secrets::base64url;

/// A column that is never null, by its kind and name.
#[derive(Clone, Copy)]
pub enum Column {
    Time(&'static str),
    Id(&'static str),
    Number(&'static str),
    Text(&'static str),
}

impl Column {
    fn name(self) -> &'static str {
        let (Self::Time(name) | Self::Id(name) | Self::Number(name) | Self::Text(name)) = self;
        name
    }

    fn value_in(self, row: &PgRow) -> sqlx::Result<Value> {
        Ok(match self {
            Self::Time(name) => json!(row.try_get::<DateTime, _>(name)?),
            Self::Id(name) => json!(row.try_get::<Uuid, _>(name)?),
            Self::Number(name) => json!(row.try_get::<i64, _>(name)?),
            Self::Text(name) => json!(row.try_get::<&str, _>(name)?),
        })
    }

    /// `None` unless the cursor has a value of this kind for it.
    fn bind(self, cursor: &Object, query: &mut QueryBuilder<Postgres>) -> Option<()> {
        let value = cursor.get(self.name())?;
        match self {
            Self::Time(_) => query.push_bind(DateTime::parse(value).ok()?),
            Self::Id(_) => query.push_bind(Uuid::parse(value).ok()?),
            Self::Number(_) => query.push_bind(value.as_i64()?),
            Self::Text(_) => query.push_bind(value.as_str().filter(|text| !text.contains('\0'))?),
        };
        Some(())
    }
}

/// For a cursor, no two rows may be equal in all of the columns.
#[derive(Clone, Copy)]
pub enum Order {
    Ascending(&'static [Column]),
    Descending(&'static [Column]),
}

impl Order {
    fn columns(self) -> &'static [Column] {
        let (Self::Ascending(columns) | Self::Descending(columns)) = self;
        columns
    }

    fn names(self) -> Vec<&'static str> {
        self.columns().iter().map(|column| column.name()).collect()
    }

    pub(super) fn sql(self) -> String {
        match self {
            Self::Ascending(_) => self.names().join(", "),
            Self::Descending(_) => self.names().join(" DESC, ") + " DESC",
        }
    }

    pub(super) fn cursor_at(self, row: &PgRow) -> sqlx::Result<String> {
        let values = self
            .columns()
            .iter()
            .map(|column| Ok((column.name().to_owned(), column.value_in(row)?)));
        Ok(base64url(
            Value::Object(values.collect::<sqlx::Result<_>>()?).to_string(),
        ))
    }

    /// Adds the condition that a row comes after the cursor.
    pub(super) fn start_after(
        self,
        cursor: &str,
        query: &mut QueryBuilder<Postgres>,
    ) -> Result<()> {
        let unusable = || {
            Error::invalid(
                "starting_after",
                "format",
                "must be a cursor from a page of this list",
            )
        };
        let json = URL_SAFE_NO_PAD.decode(cursor).map_err(|_| unusable())?;
        let cursor: Object = serde_json::from_slice(&json).map_err(|_| unusable())?;
        if cursor.len() != self.columns().len() {
            return Err(unusable());
        }
        // PostgreSQL judges such a comparison by its first column alone. With a plain `>` it would expect no more rows
        // after one of many that were made together, and would read them all to find out.
        let from = if matches!(self, Self::Ascending(_)) {
            ">="
        } else {
            "<="
        };
        for comparison in [from, "<>"] {
            query.push(format!(" AND ({}) {comparison} (", self.names().join(", ")));
            for (index, column) in self.columns().iter().enumerate() {
                query.push(if index == 0 { "" } else { ", " });
                column.bind(&cursor, query).ok_or_else(unusable)?;
            }
            query.push(")");
        }
        Ok(())
    }
}
