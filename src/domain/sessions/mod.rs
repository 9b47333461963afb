//! A session is one sign-in: a code and every token that descends from it, or one login's token.

mod end_reason;
mod ending;
mod locks;
mod session;

pub use end_reason::EndReason;
pub use ending::{Sessions, end_all_at_client, ended_with_connection};
pub use locks::{ensure_alive, lock_user, lock_users};
pub use session::{Applicant, Session, Subject};
