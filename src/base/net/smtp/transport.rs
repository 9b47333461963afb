//! Where mail goes: to an SMTP server, or into the demo's memory.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use lettre::message::Mailbox;
use lettre::transport::smtp;
use lettre::transport::smtp::client::{Certificate, CertificateStore, Tls, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
use lettre::{AsyncSmtpTransport, AsyncTransport, Tokio1Executor};

use super::message::Mail;
use super::settings::{MailSettings, Security, SmtpServer};
use crate::base::brand::Logo;
use crate::base::error::{Error, Result};
use crate::base::net::tls_roots;

const SEND_TIMEOUT: Duration = Duration::from_secs(30);
const MAX_CAUGHT_MAILS: usize = 50;

pub enum Transport {
    Smtp(Box<AsyncSmtpTransport<Tokio1Executor>>, Mailbox),
    /// The demo's mailbox, with the newest mail first.
    DemoMailbox(Mutex<VecDeque<Mail>>),
}

/// Why a mail was not sent. The text is for the log.
pub enum Failure {
    /// The server or the settings are at fault, so a later attempt may succeed.
    Temporary(String),
    /// The server will never accept this mail.
    Permanent(String),
}

impl Transport {
    pub fn smtp(MailSettings { server, from }: &MailSettings, public_url: &str) -> Result<Self> {
        let tls = tls_settings(server)
            .map_err(|error| Error::internal(format!("MITHRIL_SMTP_URL: {error}")))?;
        let mut smtp = AsyncSmtpTransport::<Tokio1Executor>::builder_dangerous(&server.host)
            .port(server.port)
            .tls(tls);
        if let Some(credentials) = &server.credentials {
            smtp = smtp.credentials(credentials.clone());
        }
        if let Ok(url) = url::Url::parse(public_url)
            && let Some(domain) = url.domain()
        {
            smtp = smtp.hello_name(ClientId::Domain(domain.into()));
        }
        Ok(Self::Smtp(Box::new(smtp.build()), from.clone()))
    }

    pub async fn send(&self, mail: Mail, logo: Option<&Logo>) -> Result<(), Failure> {
        match self {
            Self::Smtp(smtp, from) => {
                let message = mail
                    .to_mime(from, logo)
                    .map_err(|error| Failure::Permanent(error.to_string()))?;
                match tokio::time::timeout(SEND_TIMEOUT, smtp.send(message)).await {
                    Ok(Ok(_)) => Ok(()),
                    Ok(Err(error)) => Err(classify_failure(&error)),
                    Err(_) => Err(Failure::Temporary(
                        "the mail server did not answer in time".into(),
                    )),
                }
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

fn tls_settings(server: &SmtpServer) -> Result<Tls, smtp::Error> {
    let mut parameters =
        TlsParameters::builder(server.host.clone()).certificate_store(CertificateStore::None);
    for root in tls_roots::system_roots() {
        parameters = parameters.add_root_certificate(Certificate::from_der(root.to_vec())?);
    }
    Ok(match server.security {
        Security::Tls => Tls::Wrapper(parameters.build()?),
        Security::StartTls => Tls::Required(parameters.build()?),
        Security::Loopback => {
            Tls::Opportunistic(parameters.dangerous_accept_invalid_certs(true).build()?)
        }
    })
}

/// Keeps only the code of the server's reply, because a spam filter may quote the mail's secret
/// link.
fn classify_failure(error: &smtp::Error) -> Failure {
    // These mean no such mailbox, user not local and invalid mailbox name. The operator can fix any
    // other refusal, such as of a wrong password.
    const BAD_RECIPIENT_CODES: [u16; 3] = [550, 551, 553];
    match error.status().map(u16::from) {
        Some(code) if BAD_RECIPIENT_CODES.contains(&code) => {
            Failure::Permanent(format!("the mail server answered {code}"))
        }
        Some(code) => Failure::Temporary(format!("the mail server answered {code}")),
        // The address is not ASCII, and the server accepts only ASCII. lettre has no error kind for
        // this case.
        None if error.is_client() && error.to_string().contains("SMTPUTF8") => {
            Failure::Permanent(error.to_string())
        }
        None => Failure::Temporary(error.to_string()),
    }
}
