//! The sign-in pages: password and second factor, or a signature; whom to act for, consent.
//!
//! They hold no rule of their own and keep no state in the process. The request stays in the URL, and the
//! login's ticket in a hidden field, so tabs do not meet and any replica can take the next step.

mod browser;
pub mod demo;
mod flow;
mod page;
mod scope_vocabulary;
mod scope_words;
pub mod sign_in;
mod steps;
mod texts;
mod views;
