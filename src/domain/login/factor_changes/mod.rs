//! The changes that users can make to their own second factors.

pub mod enrolment;
pub mod passkeys;
pub mod recovery_codes;
