//! What a login may do to its own second factors.

pub mod enrolment;
pub mod passkeys;
pub mod recovery_codes;
