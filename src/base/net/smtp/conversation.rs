//! Handing one mail to an SMTP server, and telling whose fault it is if that fails.

use std::error::Error as _;
use std::time::Duration;

use lettre::Message;
use lettre::transport::smtp::Error;
use lettre::transport::smtp::authentication::DEFAULT_MECHANISMS;
use lettre::transport::smtp::client::{
    AsyncSmtpConnection, Certificate, CertificateStore, TlsParameters,
};
use lettre::transport::smtp::commands::{Data, Mail, Rcpt};
use lettre::transport::smtp::extension::{ClientId, Extension, MailBodyParameter, MailParameter};
use tokio::time::timeout;

use super::settings::{Security, SmtpServer};
use crate::base::net::tls_roots;

/// For connecting and logging in.
const GREETING_TIMEOUT: Duration = Duration::from_secs(30);
/// RFC 5321, section 4.5.3.2.6. A server that is given up on sooner may deliver the mail anyway,
/// and again at each retry.
const ACCEPT_TIMEOUT: Duration = Duration::from_secs(600);
const QUIT_TIMEOUT: Duration = Duration::from_secs(2);
pub const MAX_SEND_TIME: Duration = GREETING_TIMEOUT.saturating_add(ACCEPT_TIMEOUT);

/// The enhanced codes (RFC 3463) for a recipient's mailbox or domain that does not exist, is
/// misspelt, has moved, takes no mail, is disabled, or is not ASCII.
const BAD_RECIPIENT: [&str; 7] = [
    "5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1", "5.6.7",
];
/// What a server without enhanced codes answers to such a recipient.
const BAD_RECIPIENT_PLAIN: [u16; 3] = [550, 551, 553];

/// Why a mail was not sent. The text is for the log.
pub enum Failure {
    /// The server or the settings are at fault, so a later attempt may succeed.
    Temporary(String),
    /// The server will never accept this mail.
    Permanent(String),
}

pub struct SmtpClient {
    server: SmtpServer,
    tls: TlsParameters,
    name: ClientId,
}

impl SmtpClient {
    pub(super) fn new(server: &SmtpServer, name: ClientId) -> Result<Self, Error> {
        let mut tls = TlsParameters::builder(server.host.clone())
            .certificate_store(CertificateStore::None)
            .dangerous_accept_invalid_certs(server.security == Security::Loopback);
        for root in tls_roots::system_roots() {
            tls = tls.add_root_certificate(Certificate::from_der(root.to_vec())?);
        }
        Ok(Self {
            server: server.clone(),
            tls: tls.build()?,
            name,
        })
    }

    pub(super) async fn send(&self, message: &Message) -> Result<(), Failure> {
        let too_slow = |_| Failure::Temporary("the mail server did not answer in time".into());
        let connected = timeout(GREETING_TIMEOUT, self.connect()).await;
        let mut server = connected.map_err(too_slow)?.map_err(temporary)?;
        let handed_over = timeout(ACCEPT_TIMEOUT, hand_over(&mut server, message)).await;
        timeout(QUIT_TIMEOUT, server.quit()).await.ok();
        handed_over.map_err(too_slow)?
    }

    async fn connect(&self) -> Result<AsyncSmtpConnection, Error> {
        let Self { server, tls, name } = self;
        let address = (server.host.as_str(), server.port);
        let from_start = (server.security == Security::Tls).then(|| tls.clone());
        let mut connection =
            AsyncSmtpConnection::connect_tokio1(address, None, name, from_start, None).await?;
        if server.security == Security::StartTls || connection.can_starttls() {
            connection.starttls(tls.clone(), name).await?;
        }
        if let Some(credentials) = &server.credentials {
            connection.auth(DEFAULT_MECHANISMS, credentials).await?;
        }
        Ok(connection)
    }
}

/// Takes lettre's `send` apart, whose error does not say which command was refused.
async fn hand_over(server: &mut AsyncSmtpConnection, message: &Message) -> Result<(), Failure> {
    let (envelope, text) = (message.envelope(), message.formatted());
    let mut parameters = Vec::new();
    let mut addresses = envelope.to().iter().chain(envelope.from());
    if addresses.any(|address| !address.to_string().is_ascii()) {
        if !server
            .server_info()
            .supports_feature(Extension::SmtpUtfEight)
        {
            let cause = "the address is not ASCII, and the mail server lacks SMTPUTF8";
            return Err(Failure::Permanent(cause.into()));
        }
        parameters.push(MailParameter::SmtpUtfEight);
    }
    if !text.is_ascii() {
        parameters.push(MailParameter::Body(MailBodyParameter::EightBitMime));
    }

    let sender = Mail::new(envelope.from().cloned(), parameters);
    server.command(sender).await.map_err(temporary)?;
    for recipient in envelope.to() {
        let recipient = Rcpt::new(recipient.clone(), Vec::new());
        let reply = server.command(recipient).await;
        reply.map_err(|error| classify(error, &BAD_RECIPIENT_PLAIN))?;
    }
    server.command(Data).await.map_err(temporary)?;
    let reply = server.message(&text).await;
    reply.map(drop).map_err(|error| classify(error, &[]))
}

/// The operator can fix any refusal but a recipient's, such as a retired login or a daily limit.
fn classify(error: Error, bad_recipient_codes: &[u16]) -> Failure {
    let is_recipients_fault = match (enhanced_code(&error), error.status()) {
        (Some(code), _) => BAD_RECIPIENT.contains(&code.as_str()),
        (None, Some(code)) => bad_recipient_codes.contains(&code.into()),
        (None, None) => false,
    };
    if is_recipients_fault {
        return Failure::Permanent(describe(&error));
    }
    temporary(error)
}

fn temporary(error: Error) -> Failure {
    Failure::Temporary(describe(&error))
}

/// Keeps only the codes of the server's reply, because a spam filter may quote the mail's secret
/// link.
fn describe(error: &Error) -> String {
    match (error.status(), enhanced_code(error)) {
        (Some(code), Some(enhanced)) => format!("the mail server answered {code} {enhanced}"),
        (Some(code), None) => format!("the mail server answered {code}"),
        (None, _) => error.to_string(),
    }
}

/// The `5.1.1` in `550 5.1.1 No such user`.
fn enhanced_code(error: &Error) -> Option<String> {
    let reply = error.source()?.to_string();
    let code = reply.split_whitespace().next()?.trim_start_matches('#');
    let parts: Vec<_> = code.split('.').collect();
    let is_number = |part: &&str| part.len() <= 3 && part.parse::<u16>().is_ok();
    (parts.len() == 3 && parts.iter().all(is_number)).then(|| code.into())
}
