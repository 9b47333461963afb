//! Signing keys, and access tokens as JWTs. A JWT is not stored, but it names its session, which is
//! checked like the session of an opaque token.

mod codec;
mod key_set;
mod keys;
mod rotation;
mod signing;

pub use codec::{JwtCodec, VerifiedJwt};
pub use key_set::{KeySet, key_set};
pub use keys::SigningKeys;
pub use rotation::rotate_key;
pub use signing::JwtKind;
