//! The two password hashes: Argon2id, and the bcrypt that imported users come with.

use std::hint::black_box;
use std::ops::RangeInclusive;

use argon2::Params;

use super::argon2id::Argon2id;
use super::passwords::PasswordHash;
use crate::base::error::{Error, Result};
use crate::base::secrets::Digest;

const SALT_BYTES: usize = 16;

/// Every wrong password pays the highest cost in the database, and each step doubles it.
const BCRYPT_COSTS: RangeInclusive<u32> = 4..=14;
/// bcrypt ignores the bytes after these.
const BCRYPT_BYTES: usize = 72;
/// Marks an Argon2id hash that ignores them too.
const TRUNCATED: &[u8] = b"72";

/// A right password.
pub struct Match {
    stored: PasswordHash,
    /// What is to replace a bcrypt hash.
    upgraded: Option<PasswordHash>,
}

impl Match {
    /// False if the password has been changed since it was checked. Its upgrade by another login is no change.
    pub fn still_holds(&self, current: Option<&PasswordHash>) -> bool {
        current.is_some_and(|current| {
            *current == self.stored || Some(current) == self.upgraded.as_ref()
        })
    }

    pub(super) fn upgraded(&self) -> Option<&PasswordHash> {
        self.upgraded.as_ref()
    }
}

impl PasswordHash {
    /// `None` unless the text is a bcrypt hash that logins can afford.
    pub fn of_bcrypt(text: &str) -> Option<Self> {
        let hash = Self(text.to_owned());
        hash.bcrypt_cost().map(|_| hash)
    }

    fn bcrypt_cost(&self) -> Option<u32> {
        let cost = self.0.parse::<bcrypt::HashParts>().ok()?.get_cost();
        BCRYPT_COSTS.contains(&cost).then_some(cost)
    }
}

pub fn hash(argon2id: &Argon2id, password: &[u8]) -> Result<PasswordHash> {
    argon2id
        .hash(password, &rand::random::<[u8; SALT_BYTES]>(), &[])
        .map(PasswordHash)
}

pub fn matches(argon2id: &Argon2id, password: &[u8], stored: &PasswordHash) -> bool {
    if stored.bcrypt_cost().is_some() {
        return bcrypt::verify(password, &stored.0).unwrap_or(false);
    }
    let Ok(parsed) = argon2::PasswordHash::new(&stored.0) else {
        return false;
    };
    let is_truncated = Params::try_from(&parsed).is_ok_and(|params| params.keyid() == TRUNCATED);
    let counted = if is_truncated {
        as_bcrypt_reads(password)
    } else {
        password
    };
    argon2id.verify(counted, &parsed)
}

/// A wrong password takes the same work whatever is `stored`, so its time tells nothing of the account: one Argon2id
/// hash, and bcrypt at `highest_cost` if any account still has one.
pub fn check_evenly(
    argon2id: &Argon2id,
    password: &[u8],
    stored: Option<PasswordHash>,
    highest_cost: Option<u32>,
) -> Result<Option<Match>> {
    let own_cost = stored.as_ref().and_then(PasswordHash::bcrypt_cost);
    if let Some(stored) = stored {
        let upgraded = own_cost
            .map(|_| upgrade(argon2id, password, &stored))
            .transpose()?;
        if matches(argon2id, password, &stored) {
            return Ok(Some(Match { stored, upgraded }));
        }
    } else {
        black_box(hash(argon2id, password)?);
    }
    for cost in padding(own_cost, highest_cost) {
        black_box(bcrypt::hash_with_salt(password, cost, [0; 16]).map_err(Error::internal)?);
    }
    Ok(None)
}

/// The bcrypt costs whose work, with that of `own`, adds up to one hash at `highest`.
fn padding(own: Option<u32>, highest: Option<u32>) -> Vec<u32> {
    match (
        own,
        highest.map(|cost| cost.clamp(*BCRYPT_COSTS.start(), *BCRYPT_COSTS.end())),
    ) {
        (_, None) => Vec::new(),
        (None, Some(highest)) => vec![highest],
        (Some(own), Some(highest)) => (own..highest).collect(),
    }
}

/// Nobody knows whether the end of a long password was typed right, so the new hash goes on ignoring it. The salt
/// comes from the old hash, so that two first logins at once agree.
fn upgrade(argon2id: &Argon2id, password: &[u8], old: &PasswordHash) -> Result<PasswordHash> {
    let mark = if password.len() >= BCRYPT_BYTES {
        TRUNCATED
    } else {
        &[]
    };
    let salt = Digest::of(&old.0);
    argon2id
        .hash(as_bcrypt_reads(password), &salt.bytes()[..SALT_BYTES], mark)
        .map(PasswordHash)
}

fn as_bcrypt_reads(password: &[u8]) -> &[u8] {
    &password[..password.len().min(BCRYPT_BYTES)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_wrong_password_costs_as_many_bcrypt_rounds_as_the_slowest_hash() {
        for highest in BCRYPT_COSTS {
            for own in (4..=highest).map(Some).chain([None]) {
                let costs = padding(own, Some(highest)).into_iter().chain(own);
                assert_eq!(
                    costs.map(|cost| 1 << cost).sum::<u32>(),
                    1 << highest,
                    "{own:?} of {highest}"
                );
            }
        }
        assert!(padding(None, None).is_empty());
    }
}
