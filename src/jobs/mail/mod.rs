//! Mail, from the outbox to the mail server.

mod compose;
mod delivery;
mod wording;

pub use delivery::SendMail;
