//! Passkeys (WebAuthn). Each verifies its user, so it is a whole login, or the second factor after a password.

mod challenges;
mod record;
mod relying_party;

pub use challenges::{Ceremony, PasskeyAnswer};
pub use record::{
    Passkey, PasskeyFilter, PasskeyName, add, all_of, delete, delete_all, list, owner_of,
};
pub use relying_party::RelyingParty;
