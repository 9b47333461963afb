//! Browsers. Each has an identity whether or not anyone is signed in to it, and one user at a time.

mod console;
mod identity;
mod signed_in;

pub use console::{console_users_in, consoles_of, end_consoles};
pub use identity::{Browser, BrowserCookies, Leaving};
pub use signed_in::{BrowserCookie, BrowserLimits, BrowserSession, BrowserSessions};
