//! Builds a `WHERE` clause from only the filters that are set, so that PostgreSQL can choose the
//! best index for each combination.

use sqlx::{Encode, Postgres, QueryBuilder, Type};

const NO_CONDITION: &str = " WHERE true";

pub struct Conditions(pub QueryBuilder<Postgres>);

impl Conditions {
    /// `statement` is the program's own text. What users send goes in only as a bound value.
    pub fn on(statement: impl Into<String>) -> Self {
        let mut query = QueryBuilder::new(statement.into());
        query.push(NO_CONDITION);
        Self(query)
    }

    pub fn is_empty(&self) -> bool {
        self.0.sql().as_str().ends_with(NO_CONDITION)
    }

    /// Adds `condition` if there is a value; each `?` in it stands for that value.
    pub fn and<T>(&mut self, condition: &'static str, value: Option<T>) -> &mut Self
    where
        T: for<'q> Encode<'q, Postgres> + Type<Postgres>,
    {
        if let Some(value) = value {
            let mut parts = condition.split('?');
            self.0.push(" AND (").push(parts.next().unwrap_or_default());
            for part in parts {
                self.0.push_bind(&value).push(part);
            }
            self.0.push(")");
        }
        self
    }
}
