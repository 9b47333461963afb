//! What a user's codes are checked against.

use crate::base::input::choice;
use crate::base::net::sms::Phone;

choice! {
    pub enum FactorType { Sms = "SMS", Totp = "TOTP" }
}

#[derive(Clone)]
pub enum Credential {
    Phone(Phone),
    /// Sealed with the master key.
    Seed(Vec<u8>),
}

impl Credential {
    pub fn of_columns(phone: Option<Phone>, seed: Option<Vec<u8>>) -> Option<Self> {
        phone.map(Self::Phone).or(seed.map(Self::Seed))
    }

    pub fn phone(&self) -> Option<&Phone> {
        if let Self::Phone(phone) = self {
            Some(phone)
        } else {
            None
        }
    }

    pub fn seed(&self) -> Option<&[u8]> {
        if let Self::Seed(seed) = self {
            Some(seed)
        } else {
            None
        }
    }

    pub(super) fn kind(&self) -> FactorType {
        if self.phone().is_some() {
            FactorType::Sms
        } else {
            FactorType::Totp
        }
    }
}
