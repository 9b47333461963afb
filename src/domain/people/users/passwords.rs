//! A password as it is typed, as it may be set, and as it is stored.

use serde_json::{Value, json};

use crate::base::error::Invalid;
use crate::base::input::{Field, input};
use crate::base::secrets::Secret;
use crate::base::text::spelling;

const MIN_LENGTH: usize = 12;
const MAX_LENGTH: usize = 256;

/// A password as typed at a login: any length, spaces and all.
pub struct Password(Secret);

/// A password whose length allows it to be set.
pub struct NewPassword(pub(super) Password);

#[derive(Clone, PartialEq, sqlx::Type)]
#[sqlx(transparent)]
pub struct PasswordHash(pub(super) String);

impl Password {
    /// The Unicode forms that the stored hash may have been made from, likeliest first. Older
    /// hashes were made from the text as typed, without normalization.
    pub(super) fn spellings(&self) -> Vec<Secret> {
        let typed = self.0.expose();
        let canonical = spelling::canonical(typed);
        let mut distinct = vec![canonical.clone()];
        for other in [typed.to_owned(), spelling::decomposed(&canonical)] {
            if !distinct.contains(&other) {
                distinct.push(other);
            }
        }
        distinct.into_iter().map(Secret::new).collect()
    }
}

impl NewPassword {
    /// The text to hash: the canonical form, unless dropping invisible characters would make the
    /// password too short.
    pub(super) fn text(&self) -> Secret {
        let Self(Password(typed)) = self;
        let canonical = spelling::canonical(typed.expose());
        if canonical.chars().count() < MIN_LENGTH {
            typed.clone()
        } else {
            Secret::new(canonical)
        }
    }
}

impl Field for Password {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        value
            .as_str()
            .map(|text| Self(Secret::new(text)))
            .ok_or_else(|| Invalid::new("cast", "must be a string"))
    }

    fn schema() -> Value {
        json!({"type": "string", "format": "password"})
    }
}

impl Field for NewPassword {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let password = Password::parse(value)?;
        if !(MIN_LENGTH..=MAX_LENGTH).contains(&password.0.expose().chars().count()) {
            return Err(Invalid::new(
                "length",
                format!("must be {MIN_LENGTH} to {MAX_LENGTH} characters long"),
            ));
        }
        Ok(Self(password))
    }

    fn schema() -> Value {
        json!({
            "type": "string",
            "format": "password",
            "minLength": MIN_LENGTH,
            "maxLength": MAX_LENGTH,
        })
    }
}

input! {
    pub struct SetPassword in "user" { password: NewPassword }
}
