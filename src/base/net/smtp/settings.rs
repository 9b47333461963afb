//! The settings of the SMTP server and of the sender.

use lettre::message::Mailbox;
use lettre::transport::smtp::authentication::Credentials;
use percent_encoding::percent_decode_str;
use url::Url;

use crate::base::net::loopback;

pub struct MailSettings {
    pub server: SmtpServer,
    pub from: Mailbox,
}

#[derive(Clone)]
pub struct SmtpServer {
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) security: Security,
    pub(super) credentials: Option<Credentials>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Security {
    Tls,
    StartTls,
    /// Nothing leaves this machine, so TLS is used only if it is offered, and any certificate will
    /// do.
    Loopback,
}

impl SmtpServer {
    /// The URL takes no options, so that none can turn TLS off.
    pub fn parse(text: &str) -> Result<Self, String> {
        const BAD_FORMAT: &str =
            "must be smtp://user:password@host:port or smtps://…, with no path or query";
        let is_bare = |url: &Url| {
            matches!(url.path(), "" | "/") && url.query().is_none() && url.fragment().is_none()
        };
        let url = Url::parse(text).ok().filter(is_bare).ok_or(BAD_FORMAT)?;
        let host = url
            .host_str()
            .ok_or(BAD_FORMAT)?
            .trim_matches(['[', ']'])
            .to_ascii_lowercase();
        let (security, default_port) = match url.scheme() {
            "smtps" => (Security::Tls, 465),
            "smtp" if loopback::has_loopback_host(&url) => (Security::Loopback, 25),
            "smtp" => (Security::StartTls, 25),
            _ => return Err(BAD_FORMAT.into()),
        };

        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let credentials = match (url.username(), url.password()) {
            ("", None) => None,
            (user, Some(password)) if !user.is_empty() => {
                Some(Credentials::new(decode(user), decode(password)))
            }
            _ => return Err("must have both a user and a password, or neither".into()),
        };
        Ok(Self {
            host,
            port: url.port().unwrap_or(default_port),
            security,
            credentials,
        })
    }
}

pub fn parse_sender(text: &str) -> Result<Mailbox, String> {
    text.parse().map_err(|_| {
        "must be an address, as in no-reply@auth.example or Name <no-reply@auth.example>".into()
    })
}
