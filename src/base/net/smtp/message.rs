//! A mail, and its conversion to a MIME message.

use std::error::Error;

use lettre::address::Envelope;
use lettre::message::header::{ContentType, HeaderName, HeaderValue};
use lettre::message::{Attachment, Mailbox, MultiPart, SinglePart};
use lettre::{Address, Message};
use uuid::Uuid;

use crate::base::brand::Logo;
use crate::base::input::TypedEmail;

/// The Content-ID by which the HTML part refers to the logo.
pub const LOGO_ID: &str = "logo@mithril";

#[derive(Clone)]
pub struct Mail {
    pub to: String,
    /// The sender's display name, unless `MITHRIL_MAIL_FROM` includes one.
    pub service_name: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

impl Mail {
    pub(super) fn to_mime(
        &self,
        from: &Mailbox,
        logo: Option<&Logo>,
    ) -> Result<Message, Box<dyn Error>> {
        let text = SinglePart::plain(self.text.clone());
        let html = SinglePart::html(self.html.clone());
        let alternatives = MultiPart::alternative().singlepart(text);
        let body = match logo {
            Some(logo) => {
                let image = Attachment::new_inline(LOGO_ID.into())
                    .body(logo.bytes.clone(), ContentType::parse(logo.media_type)?);
                alternatives.multipart(MultiPart::related().singlepart(html).singlepart(image))
            }
            None => alternatives.singlepart(html),
        };

        let to: Address = TypedEmail::new(&self.to).key().parse()?;
        let sender_name = from
            .name
            .clone()
            .unwrap_or_else(|| self.service_name.clone());
        // RFC 3834: no out-of-office reply is wanted.
        let auto_submitted = HeaderValue::new(
            HeaderName::new_from_ascii_str("Auto-Submitted"),
            "auto-generated".into(),
        );
        let message_id = format!("<{}@{}>", Uuid::new_v4(), from.email.domain());
        let message = Message::builder()
            .from(Mailbox::new(Some(sender_name), from.email.clone()))
            .to(to.clone().into())
            .envelope(Envelope::new(Some(from.email.clone()), vec![to])?)
            .subject(&self.subject)
            .message_id(Some(message_id))
            .raw_header(auto_submitted);
        Ok(message.multipart(body)?)
    }
}
