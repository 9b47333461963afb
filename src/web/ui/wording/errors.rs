//! What the person at the browser is told about each refusal.

use crate::base::error::{Error, Invalid, Reason};
use crate::base::i18n::Texts;
use crate::web::routing::refusals;

/// The names of those whom a refusal may be about.
#[derive(Clone, Copy, Default)]
pub struct Parties<'a> {
    pub client: Option<&'a str>,
    pub mis: Option<&'a str>,
}

impl Texts {
    /// What is wrong, and what to do about it.
    pub fn describe_error(&self, error: &Error, parties: Parties) -> String {
        match advice(self, error, parties) {
            Some(advice) => format!("{} {advice}", cause(self, error)),
            None => cause(self, error).into(),
        }
    }
}

fn advice(t: &Texts, error: &Error, Parties { client, mis }: Parties) -> Option<String> {
    use Reason::{BrokerBlocked, BrokerNotConfigured, BrokerScopeMissing, NotABroker};
    if let Some(minutes) = error.minutes_to_wait() {
        return Some(t.try_again_in(minutes));
    }
    match error.reason {
        Reason::UserBlocked => Some(t.ask_to_unblock.into()),
        Reason::ClientBlocked => Some(t.ask_management(client?)),
        Reason::RoleScopeMissing => Some(t.ask_for_role(client?)),
        Reason::ClientTypeScopeMissing => Some(t.ask_vendor(mis.or(client)?)),
        BrokerScopeMissing | BrokerBlocked | BrokerNotConfigured | NotABroker => {
            Some(t.ask_vendor(mis?))
        }
        _ => None,
    }
}

fn cause(t: &Texts, error: &Error) -> &'static str {
    match error.reason {
        Reason::WrongPassword => t.wrong_password,
        Reason::TooManyLogins => t.too_many_logins,
        Reason::TooManyRequests => t.too_many_requests,
        Reason::UserBlocked => t.user_blocked,
        Reason::TokenInvalid | Reason::WrongStep | Reason::NothingToSend => t.login_expired,
        Reason::NotFound => t.already_gone,
        Reason::AnotherUser => t.another_user,
        Reason::NotAnAdministrator => t.not_an_administrator,
        Reason::SecondFactorRequired => t.administrator_needs_factor,
        Reason::PowerNotHeld => t.power_not_held,
        Reason::LastAdministrator => t.last_administrator,
        Reason::ForeignForm => t.foreign_form,
        Reason::UserChanged => t.user_changed,
        Reason::FreshProofRequired => t.proof_too_old,
        Reason::OtpReused => t.code_reused,
        Reason::OtpInvalid => t.wrong_code,
        Reason::OtpExpired => t.code_expired,
        Reason::OtpAttemptsSpent => t.tries_spent,
        Reason::OtpTimeout => t.too_many_sms,
        Reason::PasskeyRefused => t.passkey_refused,
        Reason::TooManyPasskeys => t.too_many_passkeys,
        Reason::PasskeysNotSetUp => t.passkeys_not_set_up,
        Reason::SmsNotSent => t.sms_not_sent,
        Reason::PasswordReused => t.password_reused,
        Reason::PasswordCommon => t.password_common,
        Reason::PasswordFromAddress => t.password_from_address,
        Reason::LinkInvalid => t.link_invalid,
        Reason::MailNotSetUp => t.mail_not_set_up,
        Reason::ClientUnknown | Reason::LoginClientUnknown => t.client_unknown,
        Reason::ClientBlocked => t.client_blocked,
        Reason::RedirectNotRegistered => t.bad_redirect,
        Reason::ScopeEmpty => t.no_scope,
        Reason::RoleScopeMissing => t.refused_by_role,
        Reason::ClientTypeScopeMissing => t.refused_by_type,
        Reason::BrokerScopeMissing => t.refused_by_broker,
        Reason::BrokerBlocked => t.broker_blocked,
        Reason::BrokerNotConfigured | Reason::NotABroker => t.broker_not_set_up,
        Reason::RelationshipUnconfirmed => t.no_relationship,
        Reason::PersonUnknown | Reason::PersonNotFound => t.person_not_found,
        Reason::VerificationCodeInvalid => t.wrong_sign_up_code,
        Reason::TooManySms => t.sms_limit_reached,
        Reason::PersonTooYoung => t.too_young,
        Reason::MasterKeyMissing => t.apps_not_set_up,
        reason if refusals::NONCE.contains(&reason) => t.signature_over,
        reason if refusals::SIGNATURE_REJECTED.contains(&reason) => t.signature_not_accepted,
        _ if !error.is_refusal() => t.unavailable,
        _ => match error.invalid_fields().first() {
            Some(invalid) => cause_in_field(t, invalid),
            None => t.bad_link,
        },
    }
}

fn cause_in_field(t: &Texts, invalid: &Invalid) -> &'static str {
    match invalid.field.as_str() {
        "password" if invalid.rule == "length" => t.password_length,
        "password_again" => t.passwords_differ,
        "email" if invalid.rule == "format" => t.bad_email,
        "ceremony" | "passkey" => t.passkey_not_given,
        "name" => t.passkey_name_length,
        "factor" => t.bad_phone,
        "email" | "password" | "current_password" | "otp" => t.fill_in,
        // Any other field is a parameter of the client's link.
        _ => t.bad_link,
    }
}
