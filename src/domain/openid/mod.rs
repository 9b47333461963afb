//! OpenID Connect: what a client is told about the user who signed in. It builds on the ordinary
//! OAuth approvals, grants and sessions.

mod id_token;
mod logout;
mod max_age_and_prompt;
mod provider;
mod session;
mod user_info;

pub use logout::{Logout, LogoutRequest};
pub use max_age_and_prompt::{HintedUser, SignInConditions};
pub use provider::Provider;
pub use session::{LoginBrowser, OpenidSession, check_nonce};
pub use user_info::UserInfo;
