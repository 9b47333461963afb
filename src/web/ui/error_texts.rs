//! Which words each refusal gets.

use super::texts::Texts;
use crate::base::error::{Error, Reason};

impl Texts {
    /// An error in words for the person at the browser.
    pub fn explain(&self, error: &Error) -> String {
        match error.minutes_to_wait() {
            Some(minutes) => {
                format!(
                    "{} {}",
                    self.cause(error),
                    self.wait.replace("{}", &minutes.to_string())
                )
            }
            None => self.cause(error).into(),
        }
    }

    fn cause(&self, error: &Error) -> &'static str {
        use Reason as R;
        match error.reason {
            R::WrongPassword => self.wrong_password,
            R::TooManyLogins => self.too_many_logins,
            R::UserBlocked => self.user_blocked,
            R::TokenInvalid | R::WrongStep | R::NothingToSend => self.login_expired,
            R::NotFound => self.already_gone,
            R::AnotherUser => self.another_user,
            R::NotAnAdministrator => self.not_an_administrator,
            R::ForeignForm => self.foreign_form,
            R::OtpInvalid => self.wrong_code,
            R::OtpExpired => self.code_expired,
            R::OtpAttemptsSpent => self.tries_spent,
            R::OtpTimeout => self.too_many_sms,
            R::PasskeyRefused => self.passkey_refused,
            R::TooManyPasskeys => self.too_many_passkeys,
            R::PasskeysNotSetUp => self.passkeys_not_set_up,
            R::SmsNotSent => self.sms_not_sent,
            R::PasswordReused => self.password_reused,
            R::PasswordCommon => self.password_common,
            R::PasswordFromAddress => self.password_from_address,
            R::LinkInvalid => self.link_invalid,
            R::MailNotSetUp => self.mail_not_set_up,
            R::ClientUnknown | R::LoginClientUnknown => self.client_unknown,
            R::ClientBlocked => self.client_blocked,
            R::RedirectNotRegistered => self.bad_redirect,
            R::ScopeEmpty => self.no_scope,
            R::RoleScopeMissing => self.refused_by_role,
            R::ClientTypeScopeMissing => self.refused_by_type,
            R::BrokerScopeMissing => self.refused_by_broker,
            R::BrokerBlocked => self.broker_blocked,
            R::BrokerNotConfigured | R::NotABroker => self.broker_not_set_up,
            R::RelationshipUnconfirmed => self.no_relationship,
            R::MasterKeyMissing => self.apps_not_set_up,
            _ if !error.is_refusal() => self.unavailable,
            _ => match error
                .invalid_fields()
                .first()
                .map(|invalid| (invalid.field.as_str(), invalid.rule))
            {
                Some(("password", "length")) => self.password_length,
                Some(("password_again", _)) => self.passwords_differ,
                Some(("email", "format")) => self.bad_email,
                Some(("ceremony" | "passkey", _)) => self.passkey_not_given,
                Some(("name", _)) => self.passkey_name_length,
                Some(("factor", _)) => self.bad_phone,
                Some(("email" | "password" | "otp", _)) => self.fill_in,
                _ => self.bad_link,
            },
        }
    }
}
