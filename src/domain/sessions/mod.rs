//! Sessions. A session is one of: an authorization code with every token that descends from it, a
//! login's token, a signed-in browser, or a token that a client got for itself.

mod authentication;
mod browser;
mod end_reason;
mod ending;
mod live;
mod locks;
mod logout_notices;
pub mod mass_logouts;
mod origins;
mod own;
mod session;
mod stored;
mod subject;
mod through;

pub use authentication::{Authentication, Proof, SecondFactor};
pub use browser::{
    Browser, BrowserCookie, BrowserCookies, BrowserLimits, BrowserSession, BrowserSessions,
    Leaving, console_users_in, consoles_of, end_consoles,
};
pub use end_reason::EndReason;
pub use ending::{
    SessionSelector, backlog, delete_long_past, end_all, end_all_at_client, end_at_connection,
    end_through, end_with_connection, end_with_user,
};
pub use live::{LiveSession, SessionFilter, list_live};
pub use locks::{alive_among, ensure_alive, lock_user, lock_users, try_lock_users};
pub use logout_notices::LogoutNotice;
pub use origins::{record_origin, record_origins, record_use};
pub use own::{MAX_OWN_SESSIONS, OwnSession, end_own, list_own};
pub use session::{ServiceSession, Session, SessionKind, UserSession};
pub use stored::{UserSessionRow, open_without_client, prolong, with_services};
pub use subject::{Applicant, Subject};
pub use through::Through;
