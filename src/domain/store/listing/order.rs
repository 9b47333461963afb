//! The sort order of a list, and the cursors that mark a position in that order.
//!
//! A cursor holds the values that its row is ordered by, so it still works after that row has been
//! deleted.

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

/// The type and the name of a column to sort by. The column must never be null.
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

    /// Binds the cursor's value for this column. Returns `None` if it is missing or has the wrong
    /// type.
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

/// Paging by cursor needs a total order: no two rows may be equal in all of the columns.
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

    fn column_names(self) -> Vec<&'static str> {
        self.columns().iter().map(|column| column.name()).collect()
    }

    pub(super) fn sql(self) -> String {
        match self {
            Self::Ascending(_) => self.column_names().join(", "),
            Self::Descending(_) => self.column_names().join(" DESC, ") + " DESC",
        }
    }

    pub(super) fn cursor_at(self, row: &PgRow) -> sqlx::Result<String> {
        let mut values = Object::new();
        for column in self.columns() {
            values.insert(column.name().to_owned(), column.value_in(row)?);
        }
        Ok(base64url(Value::Object(values).to_string()))
    }

    /// Adds the condition that a row comes after the cursor.
    pub(super) fn start_after(
        self,
        cursor: &str,
        query: &mut QueryBuilder<Postgres>,
    ) -> Result<()> {
        let invalid_cursor = || {
            Error::invalid(
                "starting_after",
                "format",
                "must be a cursor from a page of this list",
            )
        };
        let json = URL_SAFE_NO_PAD
            .decode(cursor)
            .map_err(|_| invalid_cursor())?;
        let cursor: Object = serde_json::from_slice(&json).map_err(|_| invalid_cursor())?;
        if cursor.len() != self.columns().len() {
            return Err(invalid_cursor());
        }

        // The condition is `>=` and `<>` rather than `>`. PostgreSQL estimates a row comparison by
        // its first column alone, so with `>` it would expect no rows after a cursor inside a large
        // group with one timestamp, and would choose a plan that reads the whole group.
        let at_or_after = match self {
            Self::Ascending(_) => ">=",
            Self::Descending(_) => "<=",
        };
        let columns = self.column_names().join(", ");
        for comparison in [at_or_after, "<>"] {
            query.push(format!(" AND ({columns}) {comparison} ("));
            for (index, column) in self.columns().iter().enumerate() {
                if index > 0 {
                    query.push(", ");
                }
                column.bind(&cursor, query).ok_or_else(invalid_cursor)?;
            }
            query.push(")");
        }
        Ok(())
    }
}
