//! A mail, and its form on the wire.

use std::error::Error;

use lettre::address::Envelope;
use lettre::message::header::{ContentType, HeaderName, HeaderValue};
use lettre::message::{Attachment, Mailbox, MultiPart, SinglePart};
use lettre::{Address, Message};
use uuid::Uuid;

use crate::base::brand::Logo;
use crate::base::input::TypedEmail;

/// By which the HTML refers to the logo.
pub const LOGO_ID: &str = "logo@mithril";

#[derive(Clone)]
pub struct Mail {
    pub to: String,
    /// Stands for the sender, unless the settings give a name.
    pub service_name: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

impl Mail {
    pub(super) fn message(
        &self,
        from: &Mailbox,
        logo: Option<&Logo>,
    ) -> Result<Message, Box<dyn Error>> {
        let (text, html) = (
            SinglePart::plain(self.text.clone()),
            SinglePart::html(self.html.clone()),
        );
        let either = MultiPart::alternative().singlepart(text);
        let body = match logo {
            Some(logo) => {
                let image = Attachment::new_inline(LOGO_ID.into())
                    .body(logo.bytes.clone(), ContentType::parse(logo.media_type)?);
                either.multipart(MultiPart::related().singlepart(html).singlepart(image))
            }
            None => either.singlepart(html),
        };
        let to: Address = TypedEmail::new(&self.to).key().parse()?;
        let name = from
            .name
            .clone()
            .unwrap_or_else(|| self.service_name.clone());
        // RFC 3834: no out-of-office reply is wanted.
        let automatic = HeaderValue::new(
            HeaderName::new_from_ascii_str("Auto-Submitted"),
            "auto-generated".into(),
        );
        let message = Message::builder()
            .from(Mailbox::new(Some(name), from.email.clone()))
            .to(to.clone().into())
            .envelope(Envelope::new(Some(from.email.clone()), vec![to])?)
            .subject(&self.subject)
            .message_id(Some(format!(
                "<{}@{}>",
                Uuid::new_v4(),
                from.email.domain()
            )))
            .raw_header(automatic);
        Ok(message.multipart(body)?)
    }
}
