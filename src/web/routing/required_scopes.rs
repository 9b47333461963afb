//! The scopes that a route needs.

use crate::base::error::Result;
use crate::base::scope::Scopes;
use crate::domain::access::Caller;
use crate::domain::store::least_privilege::require_scopes;

#[derive(Clone)]
pub struct RequiredScopes {
    scopes: Scopes,
    /// Another set of scopes that is accepted instead.
    alternative: Option<Scopes>,
}

impl From<&str> for RequiredScopes {
    /// `a b` needs both scopes; `a or b` needs one of them.
    fn from(text: &str) -> Self {
        match text.split_once(" or ") {
            Some((first, second)) => Self {
                scopes: Scopes::of(first),
                alternative: Some(Scopes::of(second)),
            },
            None => Self {
                scopes: Scopes::of(text),
                alternative: None,
            },
        }
    }
}

impl RequiredScopes {
    pub fn all(&self) -> Scopes {
        self.scopes
            .union(&self.alternative.clone().unwrap_or_default())
    }

    pub fn to_markdown(&self) -> String {
        match &self.alternative {
            Some(alternative) => format!("`{}` or `{alternative}`", self.scopes),
            None => format!("`{}`", self.scopes),
        }
    }

    pub fn ensure_held_in(&self, held: &Scopes) -> Result<()> {
        let has_alternative = self
            .alternative
            .as_ref()
            .is_some_and(|other| held.must_cover(other).is_ok());
        if has_alternative {
            Ok(())
        } else {
            require_scopes(held, &self.scopes)
        }
    }

    pub fn ensure_met_by(&self, caller: &Caller) -> Result<()> {
        match &self.alternative {
            Some(alternative) => caller.decide_either(&self.scopes, alternative),
            None => caller.decide(&self.scopes),
        }
    }
}
