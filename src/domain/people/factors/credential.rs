//! What a user's one-time codes are checked against: a phone number or a TOTP seed.

use crate::base::input::choice;
use crate::base::net::sms::Phone;

choice! {
    pub enum FactorType { Sms = "SMS", Totp = "TOTP" }
}

#[derive(Clone)]
pub enum Credential {
    Phone(Phone),
    /// A TOTP seed, sealed with the master key.
    Seed(Vec<u8>),
}

impl Credential {
    pub fn from_columns(phone: Option<Phone>, seed: Option<Vec<u8>>) -> Option<Self> {
        phone.map(Self::Phone).or(seed.map(Self::Seed))
    }

    pub fn phone(&self) -> Option<&Phone> {
        match self {
            Self::Phone(phone) => Some(phone),
            Self::Seed(_) => None,
        }
    }

    pub fn seed(&self) -> Option<&[u8]> {
        match self {
            Self::Phone(_) => None,
            Self::Seed(seed) => Some(seed),
        }
    }

    pub(super) fn kind(&self) -> FactorType {
        match self {
            Self::Phone(_) => FactorType::Sms,
            Self::Seed(_) => FactorType::Totp,
        }
    }
}
