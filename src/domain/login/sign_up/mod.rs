//! Signing a patient up: a login by signature whose content is the patient's own data.
//!
//! The form is stored nowhere, so each step is sent the signature and checks it again. Only the last
//! step spends it, once the register has answered, and so any step can be retried.

mod form;
mod front_end;
mod phone;
mod steps;

pub use front_end::FrontEnd;
pub use phone::{CodeRequest, PhoneVerdict};
pub use steps::SignUp;
