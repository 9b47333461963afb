//! Sending a composed mail over SMTP.

mod message;
mod settings;
mod transport;

pub use message::{LOGO_ID, Mail};
pub use settings::{MailSettings, SmtpServer, parse_sender};
pub use transport::{Failure, Transport};
