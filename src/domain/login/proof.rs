//! How a user authenticated in a login.

use crate::domain::store::audit::Actor;

#[derive(Clone, Copy)]
pub enum Proof {
    Password,
    /// A passkey, used alone or after the password.
    Passkey,
    Signature,
    /// The user authenticated earlier, in a browser that has stayed signed in.
    Remembered,
    /// The user did not authenticate here: this actor vouched for them.
    Voucher(Actor),
}

impl Proof {
    /// The `method` of the audit event. The database schema relies on it to tell this release's
    /// logins from those of older releases.
    pub fn method(self) -> Option<&'static str> {
        match self {
            Self::Password => Some("password"),
            Self::Passkey => Some("passkey"),
            Self::Signature => Some("signature"),
            Self::Remembered => Some("remembered"),
            Self::Voucher(_) => None,
        }
    }

    /// True if the user has just given the proof to this service, and not through an app.
    pub fn is_first_hand(self) -> bool {
        matches!(self, Self::Password | Self::Passkey)
    }
}
