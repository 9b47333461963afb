//! A session is one sign-in: a code and every token that descends from it, one login's token, or a browser
//! that is signed in.

mod browser;
mod end_reason;
mod ending;
mod locks;
mod origins;
mod session;

pub use browser::{BrowserCookie, BrowserLimits, BrowserSession, BrowserSessions};
pub use end_reason::EndReason;
pub use ending::{Sessions, end_all_at_client, ended_with_connection};
pub use locks::{ensure_alive, lock_user, lock_users};
pub use session::{Applicant, Session, Subject};
