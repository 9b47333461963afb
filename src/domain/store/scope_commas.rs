//! A scope may have a comma, but in a request it is far more likely meant as a separator.

use super::audit::Actor;
use crate::base::error::{Error, Result};
use crate::base::scope::Scopes;

/// A stored scope that has one may stay: splitting it would grant what it never did.
pub fn ensure_no_new_commas(
    actor: Actor,
    field: &str,
    new: &Scopes,
    stored: Option<&Scopes>,
) -> Result<()> {
    // A catalogue's file shows by quotes that it means the comma, and every export must apply.
    if matches!(actor, Actor::Operator) {
        return Ok(());
    }
    let is_stored = |scope: &str| stored.is_some_and(|stored| stored.contains(scope));
    match new
        .iter()
        .find(|scope| scope.contains(',') && !is_stored(scope))
    {
        Some(scope) => {
            let problem = format!("must be separated by spaces, and not by commas: {scope}");
            Err(Error::invalid(field, "format", problem))
        }
        None => Ok(()),
    }
}
