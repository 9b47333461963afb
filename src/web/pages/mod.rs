//! The pages: password and second factor, or a signature; then whom to act for and consent, or one's own account.
//!
//! They hold no rule of their own and keep no state in the process. The request stays in the URL, and the
//! login's ticket in a hidden field, so tabs do not meet and any replica can take the next step.
//!
//! A form is taken by `steps`, which names the next `screen`. `progress` picks the view for it.

pub mod account;
mod answer;
mod answer_page;
pub mod assets;
mod browser;
mod consent;
pub mod console_sign_in;
pub mod demo;
mod devices;
mod error_page;
mod explain;
mod factor_views;
mod first_step;
mod flow;
pub mod home;
mod language;
mod link;
mod link_options;
pub mod page;
mod passkey_options;
mod progress;
pub mod recovery;
mod scope_vocabulary;
pub mod scope_words;
pub mod screen;
pub mod sign_in;
pub mod sign_out;
mod silent;
pub mod steps;
pub mod submit;
pub mod texts;
mod views;
pub mod visit;
mod way_back;
mod words;
