//! Phone numbers, and the gateway that sends codes to them.

use std::io::Write;
use std::time::Duration;

use serde_json::{Value, json};

use super::http_client;
use crate::base::brand::Brand;
use crate::base::error::{Error, Invalid, Reason, Result};
use crate::base::i18n::{Language, Texts};
use crate::base::input::{Field, text};
use crate::base::secrets::Secret;
use crate::base::text::spelling;

/// eHealth's SMS service can take 20 s to answer.
const TIME_LIMIT: Duration = Duration::from_secs(30);
/// How long a request waits for the gateway. After that, sending continues in the background.
const REQUEST_WAIT: Duration = Duration::from_secs(3);
/// Codes go only to Ukrainian numbers.
const LANGUAGE: Language = Language::UKRAINIAN;

/// A Ukrainian number in E.164 form.
#[derive(Clone, Debug, PartialEq, sqlx::Type)]
#[sqlx(transparent)]
pub struct Phone(String);

impl Phone {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn masked(&self) -> String {
        let shown = |index| !(6..11).contains(&index);
        self.0
            .chars()
            .enumerate()
            .map(|(index, digit)| if shown(index) { digit } else { '*' })
            .collect()
    }
}

impl Field for Phone {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let typed = spelling::strip_separators(&text(value)?);
        let national = ["+380", "380", "0"]
            .into_iter()
            .find_map(|prefix| typed.strip_prefix(prefix));
        let national = national
            .filter(|digits| digits.len() == 9 && digits.bytes().all(|byte| byte.is_ascii_digit()));
        national
            .map(|digits| Self(format!("+380{digits}")))
            .ok_or_else(|| Invalid::new("format", "must be +380 and nine digits"))
    }

    fn schema() -> Value {
        json!({"type": "string", "examples": ["+380501234567"]})
    }
}

#[derive(Clone)]
pub struct SmsGateway {
    endpoint: Option<(reqwest::Client, String)>,
    show_on_console: bool,
    service_name: String,
}

impl SmsGateway {
    pub fn new(base_url: Option<&str>, show_on_console: bool, brand: &Brand) -> Result<Self> {
        let endpoint = match base_url {
            Some(base_url) => Some((
                http_client::new(TIME_LIMIT)?,
                format!("{base_url}/sms/send"),
            )),
            None => None,
        };
        Ok(Self {
            endpoint,
            show_on_console,
            service_name: brand.name(LANGUAGE).into(),
        })
    }

    pub fn is_set_up(&self) -> bool {
        self.endpoint.is_some() || self.show_on_console
    }

    /// Succeeds if the gateway is merely slow, since it may still deliver. `once_sent` runs when it
    /// has confirmed the SMS, however late that is.
    pub async fn send(
        &self,
        phone: Phone,
        code: Secret,
        once_sent: impl Future<Output = Result<()>> + Send + 'static,
    ) -> Result<()> {
        let gateway = self.clone();
        let mut sending = tokio::spawn(async move {
            gateway.post(&phone, &code).await?;
            once_sent.await
        });
        if let Ok(outcome) = tokio::time::timeout(REQUEST_WAIT, &mut sending).await {
            return outcome.map_err(Error::internal)?;
        }
        tokio::spawn(async {
            if let Ok(Err(error)) = sending.await {
                tracing::warn!(cause = error.cause(), "a slow SMS was never confirmed");
            }
        });
        Ok(())
    }

    async fn post(&self, phone: &Phone, code: &Secret) -> Result<()> {
        if self.show_on_console {
            writeln!(
                std::io::stdout(),
                "SMS to {}: {}",
                phone.masked(),
                code.expose()
            )
            .ok();
        }
        let Some((client, url)) = &self.endpoint else {
            return if self.show_on_console {
                Ok(())
            } else {
                Err(Reason::SmsNotSent.because("OTP_ENDPOINT is not set"))
            };
        };
        let body = Texts::of(LANGUAGE).sms_code(code.expose(), &self.service_name);
        let sent = client
            .post(url)
            .json(&json!({"phone_number": phone.0, "body": body, "type": "2FA"}))
            .send()
            .await;
        match sent.map(|response| response.status()) {
            Ok(status) if status.is_success() => Ok(()),
            Ok(status) => {
                Err(Reason::SmsNotSent.because(format!("the SMS gateway answered {status}")))
            }
            Err(error) => {
                Err(Reason::SmsNotSent
                    .because(http_client::describe_failure("the SMS gateway", error)))
            }
        }
    }
}
