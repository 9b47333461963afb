//! Authenticator apps (RFC 6238): six digits, steps of 30 s, one step of drift either way.

use totp_rs::{Builder, Totp};

use crate::base::clock::DateTime;
use crate::base::error::{Error, Result};
use crate::base::ids::UserId;
use crate::base::secrets::{MasterKey, Secret};

/// A new seed of 160 bits, sealed for this user.
pub fn new_seed(master_key: &MasterKey, user_id: UserId) -> Result<Vec<u8>> {
    master_key.seal(user_id.into(), &rand::random::<[u8; 20]>())
}

pub struct Authenticator(Totp);

impl Authenticator {
    pub fn open(
        master_key: &MasterKey,
        user_id: UserId,
        issuer: &str,
        email: &str,
        sealed_seed: &[u8],
    ) -> Result<Self> {
        let seed = master_key.open(user_id.into(), sealed_seed)?;
        // A colon separates the issuer from the account in the URI's label.
        let builder = Builder::new()
            .with_issuer(Some(issuer.replace(':', "_")))
            .with_account_name(email.replace(':', "_"));
        builder
            .with_secret(seed)
            .with_skew(1)
            .build()
            .map(Self)
            .map_err(|_| Error::internal("a TOTP seed is unusable"))
    }

    /// The time step of `code`, if that is the current step or an adjacent one.
    pub fn time_step_of(&self, code: &Secret, now: DateTime) -> Option<i64> {
        let step = self
            .0
            .check(code.expose(), now.timestamp().unsigned_abs())?;
        step.try_into().ok()
    }

    /// The `otpauth` URI for the QR code.
    pub fn uri(&self) -> Result<Secret> {
        self.0
            .to_url()
            .map(Secret::new)
            .map_err(|_| Error::internal("cannot write an otpauth URI"))
    }

    /// The seed in base32, for typing into an app that cannot scan the QR code.
    pub fn key(&self) -> Secret {
        Secret::new(self.0.secret().to_base32())
    }
}
