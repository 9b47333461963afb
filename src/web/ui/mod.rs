//! What the sign-in pages, the account and the console share.

pub mod account_texts;
pub mod assets;
pub mod authorization_response;
pub mod cookies;
pub mod error_page;
pub mod error_texts;
pub mod language;
pub mod layout;
pub mod note;
pub mod scope_texts;
pub mod scope_vocabulary;
pub mod screen;
pub mod submit;
pub mod texts;
pub mod user_agent;
pub mod visit;
