//! The sign-in pages: password and second factor, or a signature; then whom to act for, and consent.
//!
//! They keep no state in the process. The request stays in the URL, and the login's ticket in a hidden
//! field, so tabs do not meet and any replica can take the next step.
//!
//! `routes` reads the `link`, `steps` acts on a form, and `next_page` picks one of the `views`.

pub mod consent;
pub mod factor_views;
pub mod first_step;
pub mod flow;
pub mod link;
pub mod next_page;
pub mod passkey_options;
pub mod password_recovery;
pub mod refusal_page;
pub mod routes;
pub mod sign_out;
pub mod steps;
pub mod views;
