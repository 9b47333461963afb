//! The sign-in pages: password and second factor, a passkey or a signature; then whom to act for,
//! and consent.
//!
//! A submitted form goes through these stages, in order:
//!
//! 1. `routes` reads the client's authorization request (`link`) and builds a `Flow`: this request
//!    and the purpose of the sign-in.
//! 2. `handler` has `ui::forms` check whose form it is, and run its step once.
//! 3. `steps` does what the button asks, such as checking the password. It renders nothing, and
//!    returns a `Screen`: a description of the page to show next.
//! 4. `ui::forms` redirects the browser to the same URL with the `Screen` sealed in the query, so
//!    that a reload or Back repeats no POST. Other callers skip the redirect and get the page.
//! 5. The browser's GET reaches `routes` again, which passes the `Screen` to `next_page`.
//! 6. `next_page` loads the login, and renders the page in `views` for its current step.
//!
//! The first GET has no `Screen`, and shows the password form unless the browser is still signed in
//! or the link has a signature (`signed_link`). A sign-up (`sign_up`) has two pages of its own, and
//! then goes on as a sign-in. The last step, in `consent`, returns the response to the client instead
//! of a `Screen`. The account pages and the console use these stages from their own routes.
//!
//! No state is kept in the process. The authorization request stays in the URL, and the login's
//! ticket in a hidden field, so tabs do not interfere and any replica can take the next step.

mod consent;
pub mod flow;
pub mod handler;
pub mod link;
pub mod next_page;
mod passkey_options;
pub mod password_recovery;
pub mod routes;
pub mod sign_out;
mod sign_up;
mod signed_link;
pub mod steps;
mod views;
