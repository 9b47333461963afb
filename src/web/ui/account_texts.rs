//! An account's facts, in words.

use super::texts::Texts;
use super::user_agent;
use crate::base::clock::DateTime;
use crate::base::error::Reason;
use crate::domain::people::confidants::{Confidant, Standing};
use crate::domain::people::factors::Credential;
use crate::domain::store::audit::PastLogin;

pub struct Words {
    pub t: &'static Texts,
    pub now: DateTime,
}

impl Words {
    /// The reader's time zone is not known, so what is recent is told by its age.
    pub fn when(&self, at: &DateTime) -> String {
        let ago = |words: &str, count: i64| words.replace("{}", &count.to_string());
        match (self.now - *at).num_minutes() {
            ..1 => self.t.just_now.into(),
            minutes @ 1..60 => ago(self.t.minutes_ago, minutes),
            minutes @ 60..1440 => ago(self.t.hours_ago, minutes / 60),
            _ => at.format("%Y-%m-%d %H:%M UTC").to_string(),
        }
    }

    pub fn place(&self, user_agent: &Option<String>, address: &Option<String>) -> String {
        let device = user_agent
            .as_deref()
            .map_or_else(|| self.t.unknown_device.into(), user_agent::describe);
        match address {
            Some(address) => format!("{device} · {address}"),
            None => device,
        }
    }

    pub fn outcome(&self, login: &PastLogin) -> &'static str {
        let t = self.t;
        match (
            login.reason.as_deref().map(Reason::of_code),
            login.method.as_deref(),
        ) {
            (Some(Some(Reason::WrongPassword)), _) => t.failed_by_password,
            (Some(Some(Reason::OtpInvalid)), _) => t.failed_by_code,
            (Some(Some(Reason::PasskeyRefused)), _) => t.failed_by_passkey,
            (Some(Some(Reason::PasskeyRequired)), _) => t.failed_without_passkey,
            (Some(_), _) => t.failed_otherwise,
            (None, Some("passkey")) => t.by_passkey,
            (None, Some("signature")) => t.by_signature,
            (None, Some("remembered")) => t.by_staying,
            (None, _) if login.is_vouched => t.by_voucher,
            (None, _) => t.by_password,
        }
    }

    pub fn standing(&self, confidant: &Confidant) -> &'static str {
        match confidant.standing {
            Some(Standing::Verified) => self.t.verified_confidant,
            Some(Standing::Unverified) => self.t.unverified_confidant,
            None => self.t.former_confidant,
        }
    }

    pub fn factor(&self, credential: &Option<Credential>) -> String {
        match credential {
            Some(Credential::Phone(phone)) => format!("{} {}", self.t.factor_sms, phone.masked()),
            Some(Credential::Seed(_)) => self.t.factor_app.into(),
            None => self.t.not_set_up.into(),
        }
    }
}
