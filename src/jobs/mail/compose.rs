//! A mail as plain text and as HTML.

use askama::Template;

use super::words::{self, Labels, Words};
use crate::base::brand::Brand;
use crate::base::error::{Error, Result};
use crate::base::i18n::Language;
use crate::base::net::smtp::{LOGO_ID, Mail};
use crate::base::secrets::Secret;
use crate::domain::people::outbox::MailJob;

struct Content<'a> {
    language: Language,
    service_name: &'a str,
    has_logo: bool,
    support_url: Option<&'a str>,
    words: Words,
    labels: Labels,
    address: &'a str,
    time: String,
    link: Option<&'a str>,
}

#[derive(Template)]
#[template(path = "mail/mail.txt")]
struct Text<'a> {
    mail: &'a Content<'a>,
}

#[derive(Template)]
#[template(path = "mail/mail.html")]
struct Html<'a> {
    mail: &'a Content<'a>,
    logo_id: &'static str,
}

pub fn compose(
    brand: &Brand,
    job: &MailJob,
    language: Language,
    link: Option<&Secret>,
) -> Result<Mail> {
    let mail = &Content {
        language,
        service_name: brand.name(language),
        has_logo: brand.logo_for_mail().is_some(),
        support_url: brand.support_url.as_deref(),
        words: words::of(job.kind, language),
        labels: words::labels(language),
        address: &job.address,
        time: job.queued_at.format("%Y-%m-%d %H:%M UTC").to_string(),
        link: link.map(Secret::expose),
    };
    Ok(Mail {
        to: job.address.clone(),
        service_name: mail.service_name.into(),
        subject: format!("{} · {}", mail.words.subject, mail.service_name),
        text: Text { mail }.render().map_err(Error::internal)?,
        html: Html {
            mail,
            logo_id: LOGO_ID,
        }
        .render()
        .map_err(Error::internal)?,
    })
}
