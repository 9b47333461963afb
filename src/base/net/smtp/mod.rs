//! Sending a composed mail over SMTP.

mod conversation;
mod message;
mod settings;
mod transport;

pub use conversation::{Failure, MAX_SEND_TIME};
pub use message::{LOGO_ID, Mail};
pub use settings::{MailSettings, SmtpServer, parse_sender};
pub use transport::Transport;
