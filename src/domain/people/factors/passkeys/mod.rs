//! Passkeys (WebAuthn). A passkey verifies its user, so it serves either as a complete login or as
//! the second factor after a password.

mod challenges;
mod record;
mod relying_party;

pub use challenges::{Ceremony, PasskeyAnswer};
pub use record::{
    Passkey, PasskeyFilter, PasskeyName, add, all_for_user, delete, delete_all, list, owner_of,
};
pub use relying_party::RelyingParty;
