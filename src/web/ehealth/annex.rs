//! The messages of the annex to eHealth's requirements for patients' apps, where they differ from
//! this service's usual ones. Sign-up always gives them, and sign-in if the settings say so.

use crate::app::App;
use crate::base::error::{Error, Invalid, Reason};
use crate::web::routing::refusals;

/// A trusted app gets these as a 422 on `scope`.
pub const ON_SCOPE: &[Reason] = &[Reason::ClientTypeScopeMissing, Reason::RoleScopeMissing];
const SIGNED_FIELDS: [&str; 3] = [
    "person",
    "patient_signed",
    "process_disclosure_data_consent",
];
const NOT_IN_ENUM: &str = "value is not allowed in enum";

#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// A front end's, or a page.
    Untrusted,
    TrustedSignIn,
    TrustedSignUp,
}

impl Route {
    pub fn reword(self, error: Error) -> Error {
        let message = match (error.reason, self) {
            (Reason::ValidationFailed, _) => {
                return error.reword_fields(|invalid| self.describe(invalid));
            }
            (Reason::UserBlocked, _) => "User is blocked.",
            (_, Self::Untrusted) => return error,
            (Reason::GrantTypeMissing, _) => "required property grant_type was not present",
            (Reason::GrantNotAllowed, _) => "Grant type is not allowed.",
            (Reason::NonceMissing, Self::TrustedSignIn) => return error,
            (Reason::NonceMissing, _) => "Signed content does not contain jwt.",
            (reason, _) if refusals::NONCE.contains(&reason) => "JWT is invalid",
            (Reason::ClientTypeScopeMissing, _) => {
                return error.into_field_error("scope", "subset");
            }
            (Reason::RoleScopeMissing, _) => {
                let message =
                    "User requested scope that is not allowed by role based access policies.";
                return error
                    .with_message(message)
                    .into_field_error("scope", "subset");
            }
            _ => return error,
        };
        error.with_message(message)
    }

    /// For a sign-in, whose refusals stay as they have always been unless the operator chooses.
    pub fn reword_if_chosen(self, app: &App, error: Error) -> Error {
        match (error.reason, self) {
            _ if app.config.annex_errors => self.reword(error),
            (Reason::ClientUnknown, Self::TrustedSignIn) => Reason::ClientSecretWrong.into(),
            (Reason::TrustedTypeNotAllowed, _) => {
                error.with_reason(Reason::TrustedSignInNotAllowed)
            }
            _ => error,
        }
    }

    fn describe(self, invalid: &Invalid) -> Option<String> {
        let field = invalid.field.as_str();
        let name = field.rsplit('.').next()?;
        Some(match (invalid.rule, self) {
            ("required", Self::TrustedSignUp) if SIGNED_FIELDS.contains(&field) => {
                format!("Invalid signed content, field {name} is missing")
            }
            ("required", _) => format!("required property {name} was not present"),
            ("inclusion", _) | ("acceptance", Self::TrustedSignUp) => NOT_IN_ENUM.into(),
            ("acceptance", _) => format!("expected true but got false for attribute {name}"),
            _ => return None,
        })
    }
}
