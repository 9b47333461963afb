//! The two password hashes: Argon2id, and the bcrypt that imported users come with.

use std::hint::black_box;
use std::ops::RangeInclusive;

use argon2::Params;

use super::argon2id::Argon2id;
use super::passwords::PasswordHash;
use crate::base::error::{Error, Result};
use crate::base::secrets::Digest;

const SALT_BYTES: usize = 16;

/// Capped because every wrong password costs as much as the slowest hash in the database, and each
/// step doubles the work.
const BCRYPT_COSTS: RangeInclusive<u32> = 4..=14;
/// bcrypt ignores everything after this many bytes.
const BCRYPT_BYTES: usize = 72;
/// The key id that marks an Argon2id hash of only the first `BCRYPT_BYTES` of a password.
const TRUNCATED: &[u8] = b"72";

/// Evidence that a password matched a stored hash.
pub struct PasswordMatch {
    stored: PasswordHash,
    /// The Argon2id hash that should replace `stored`, if that is a bcrypt hash.
    upgraded: Option<PasswordHash>,
}

impl PasswordMatch {
    /// False if the password has been changed since it was checked. An upgrade of the hash by a
    /// parallel login does not count as a change.
    pub fn is_still_current(&self, current: Option<&PasswordHash>) -> bool {
        current.is_some_and(|current| {
            *current == self.stored || Some(current) == self.upgraded.as_ref()
        })
    }

    pub(super) fn upgraded(&self) -> Option<&PasswordHash> {
        self.upgraded.as_ref()
    }
}

impl PasswordHash {
    /// `None` unless the text is a bcrypt hash whose cost is within `BCRYPT_COSTS`.
    pub fn from_bcrypt(text: &str) -> Option<Self> {
        let hash = Self(text.to_owned());
        hash.bcrypt_cost().is_some().then_some(hash)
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
    let significant = if is_truncated {
        truncate_like_bcrypt(password)
    } else {
        password
    };
    argon2id.verify(significant, &parsed)
}

/// A wrong password takes the same work whatever is `stored`, so that timing reveals nothing about
/// the account. That work is one Argon2id hash, plus bcrypt at `highest_cost` if any account still
/// has a bcrypt hash.
pub fn check_with_even_timing(
    argon2id: &Argon2id,
    password: &[u8],
    stored: Option<PasswordHash>,
    highest_cost: Option<u32>,
) -> Result<Option<PasswordMatch>> {
    let own_cost = stored.as_ref().and_then(PasswordHash::bcrypt_cost);
    if let Some(stored) = stored {
        // The upgrade is computed before the check, so that a wrong password pays for it too.
        let upgraded = match own_cost {
            Some(_) => Some(upgrade(argon2id, password, &stored)?),
            None => None,
        };
        if matches(argon2id, password, &stored) {
            return Ok(Some(PasswordMatch { stored, upgraded }));
        }
    } else {
        black_box(hash(argon2id, password)?);
    }
    for cost in padding_costs(own_cost, highest_cost) {
        black_box(bcrypt::hash_with_salt(password, cost, [0; 16]).map_err(Error::internal)?);
    }
    Ok(None)
}

/// The bcrypt costs whose work, with that of `own`, adds up to one hash at `highest`.
fn padding_costs(own: Option<u32>, highest: Option<u32>) -> Vec<u32> {
    let highest = highest.map(|cost| cost.clamp(*BCRYPT_COSTS.start(), *BCRYPT_COSTS.end()));
    match (own, highest) {
        (_, None) => Vec::new(),
        (None, Some(highest)) => vec![highest],
        (Some(own), Some(highest)) => (own..highest).collect(),
    }
}

/// Rehashes a bcrypt password with Argon2id. bcrypt cannot tell whether the end of a long password
/// was typed correctly, so the new hash ignores that part too. The salt is derived from the old
/// hash, so that two parallel first logins produce the same new hash.
fn upgrade(argon2id: &Argon2id, password: &[u8], old: &PasswordHash) -> Result<PasswordHash> {
    let key_id = if password.len() >= BCRYPT_BYTES {
        TRUNCATED
    } else {
        &[]
    };
    let salt = Digest::of(&old.0);
    argon2id
        .hash(
            truncate_like_bcrypt(password),
            &salt.bytes()[..SALT_BYTES],
            key_id,
        )
        .map(PasswordHash)
}

fn truncate_like_bcrypt(password: &[u8]) -> &[u8] {
    &password[..password.len().min(BCRYPT_BYTES)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_wrong_password_costs_as_many_bcrypt_rounds_as_the_slowest_hash() {
        for highest in BCRYPT_COSTS {
            for own in (4..=highest).map(Some).chain([None]) {
                let costs = padding_costs(own, Some(highest)).into_iter().chain(own);
                assert_eq!(
                    costs.map(|cost| 1 << cost).sum::<u32>(),
                    1 << highest,
                    "{own:?} of {highest}"
                );
            }
        }
        assert!(padding_costs(None, None).is_empty());
    }
}
