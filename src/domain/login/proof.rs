//! How a user showed who they are.

use crate::domain::store::audit::Actor;

#[derive(Clone, Copy)]
pub enum Proof {
    Password,
    /// Alone, or after the password.
    Passkey,
    Signature,
    /// Earlier, in a browser that has stayed signed in.
    Remembered,
    /// Not at all: this one vouched for them.
    Voucher(Actor),
}

impl Proof {
    /// As the audit trail has it. The schema tells this release's logins from older ones by it.
    pub fn method(self) -> Option<&'static str> {
        match self {
            Self::Password => Some("password"),
            Self::Passkey => Some("passkey"),
            Self::Signature => Some("signature"),
            Self::Remembered => Some("remembered"),
            Self::Voucher(_) => None,
        }
    }

    /// The user gave it here and now, and it has been in no app's hands.
    pub fn is_first_hand(self) -> bool {
        matches!(self, Self::Password | Self::Passkey)
    }
}
