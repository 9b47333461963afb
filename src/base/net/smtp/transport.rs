//! Where mail goes: to an SMTP server, or into the demo's memory.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use lettre::message::Mailbox;
use lettre::transport::smtp::extension::ClientId;

use super::conversation::{Failure, SmtpClient};
use super::message::Mail;
use super::settings::MailSettings;
use crate::base::brand::Logo;
use crate::base::error::{Error, Result};

const MAX_CAUGHT_MAILS: usize = 50;

pub enum Transport {
    Smtp(Box<SmtpClient>, Mailbox),
    /// The demo's mailbox, with the newest mail first.
    DemoMailbox(Mutex<VecDeque<Mail>>),
}

impl Transport {
    pub fn smtp(MailSettings { server, from }: &MailSettings, public_url: &str) -> Result<Self> {
        let url = url::Url::parse(public_url).ok();
        let domain = url.as_ref().and_then(url::Url::domain);
        let name = domain.map_or_else(ClientId::default, |name| ClientId::Domain(name.into()));
        let client = SmtpClient::new(server, name)
            .map_err(|error| Error::internal(format!("MITHRIL_SMTP_URL: {error}")))?;
        Ok(Self::Smtp(Box::new(client), from.clone()))
    }

    pub async fn send(&self, mail: Mail, logo: Option<&Logo>) -> Result<(), Failure> {
        match self {
            Self::Smtp(smtp, from) => {
                let message = mail
                    .to_mime(from, logo)
                    .map_err(|error| Failure::Permanent(error.to_string()))?;
                smtp.send(&message).await
            }
            Self::DemoMailbox(caught) => {
                let mut caught = caught.lock().unwrap_or_else(PoisonError::into_inner);
                caught.push_front(mail);
                caught.truncate(MAX_CAUGHT_MAILS);
                Ok(())
            }
        }
    }

    pub fn demo_mails(&self) -> Option<Vec<Mail>> {
        let Self::DemoMailbox(caught) = self else {
            return None;
        };
        let caught = caught.lock().unwrap_or_else(PoisonError::into_inner);
        Some(caught.iter().cloned().collect())
    }
}
