//! Handing a finished mail to a mail server.

mod message;
mod settings;
mod transport;

pub use message::{LOGO_ID, Mail};
pub use settings::{MailSettings, SmtpServer, parse_sender};
pub use transport::{Failure, Transport};
