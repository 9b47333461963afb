//! Argon2id, in memory that is kept from one hash to the next. Getting it afresh from the system can take as long as
//! the hash itself.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use argon2::password_hash::phc::{Output, ParamsString, Salt};
use argon2::{Algorithm, Argon2, Block, KeyId, Params, ParamsBuilder, PasswordHash, Version};

use crate::base::error::{Error, Result};

/// One of OWASP's settings.
const MEMORY_KIB: u32 = 46 * 1024;
const PASSES: u32 = 1;
/// After this long without a hash, the memory goes back to the system.
const KEEP_MEMORY: Duration = Duration::from_secs(5);

struct Spare {
    blocks: Vec<Block>,
    since: Instant,
}

#[derive(Default)]
pub struct Argon2id {
    /// No more than there have been hashes at once.
    spares: Mutex<Vec<Spare>>,
}

impl Argon2id {
    /// In the PHC string format, with `mark` as its key id.
    pub fn hash(&self, password: &[u8], salt: &[u8], mark: &[u8]) -> Result<String> {
        let mark = KeyId::new(mark).map_err(Error::internal)?;
        let params = ParamsBuilder::new()
            .m_cost(MEMORY_KIB)
            .t_cost(PASSES)
            .p_cost(1)
            .keyid(mark)
            .build();
        let params = params.map_err(Error::internal)?;
        let hash = PasswordHash {
            algorithm: Algorithm::Argon2id.ident(),
            version: Some(Version::V0x13.into()),
            params: ParamsString::try_from(&params).map_err(Error::internal)?,
            salt: Some(Salt::new(salt).map_err(Error::internal)?),
            hash: Some(self.derive(
                &Argon2::new(Algorithm::Argon2id, Version::V0x13, params),
                password,
                salt,
            )?),
        };
        Ok(hash.to_string())
    }

    /// By the settings that `stored` was made with. Outputs are compared in constant time.
    pub fn verify(&self, password: &[u8], stored: &PasswordHash) -> bool {
        let (Some(argon2), Some(salt), Some(expected)) =
            (settings_of(stored), &stored.salt, &stored.hash)
        else {
            return false;
        };
        self.derive(&argon2, password, salt)
            .is_ok_and(|output| output == *expected)
    }

    pub fn release_idle_memory(&self) {
        self.spares()
            .retain(|spare| spare.since.elapsed() < KEEP_MEMORY);
    }

    fn derive(&self, argon2: &Argon2, password: &[u8], salt: &[u8]) -> Result<Output> {
        let mut output = vec![
            0;
            argon2
                .params()
                .output_len()
                .unwrap_or(Params::DEFAULT_OUTPUT_LEN)
        ];
        let outcome = if argon2.params().m_cost() > MEMORY_KIB {
            argon2.hash_password_into(password, salt, &mut output)
        } else {
            self.with_memory(argon2.params().block_count(), |blocks| {
                argon2.hash_password_into_with_memory(password, salt, &mut output, blocks)
            })
        };
        outcome.map_err(Error::internal)?;
        Output::new(&output).map_err(Error::internal)
    }

    fn with_memory<T>(&self, needed: usize, work: impl FnOnce(&mut [Block]) -> T) -> T {
        let mut blocks = self
            .spares()
            .pop()
            .map(|spare| spare.blocks)
            .unwrap_or_default();
        blocks.resize(needed.max(blocks.len()), Block::new());
        let outcome = work(&mut blocks[..needed]);
        // Whoever had the first blocks could test guesses of the password without filling the rest.
        blocks[..needed].fill(Block::new());
        self.spares().push(Spare {
            blocks,
            since: Instant::now(),
        });
        outcome
    }

    fn spares(&self) -> MutexGuard<'_, Vec<Spare>> {
        self.spares.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn settings_of(stored: &PasswordHash) -> Option<Argon2<'static>> {
    let algorithm = Algorithm::try_from(stored.algorithm.as_str()).ok()?;
    let version = stored
        .version
        .map(Version::try_from)
        .transpose()
        .ok()?
        .unwrap_or_default();
    Some(Argon2::new(
        algorithm,
        version,
        Params::try_from(stored).ok()?,
    ))
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use argon2::PasswordHasher;

    use super::*;

    const SALT: &[u8] = b"sixteen of bytes";

    fn plainly(memory_kib: u32, passes: u32) -> PasswordHash {
        let argon2 = Argon2::from(Params::new(memory_kib, passes, 1, None).unwrap());
        argon2.hash_password_with_salt(b"password", SALT).unwrap()
    }

    #[test]
    fn kept_memory_gives_the_same_hash_and_holds_nothing_of_it() {
        let ours = Argon2id::default();
        ours.hash(b"another", SALT, &[]).unwrap();
        assert_eq!(
            ours.hash(b"password", SALT, &[]).unwrap(),
            plainly(47_104, 1).to_string()
        );
        let spares = ours.spares();
        assert_eq!(spares.len(), 1);
        assert!(
            spares[0]
                .blocks
                .iter()
                .all(|block| block.as_ref() == [0; 128])
        );
    }

    #[test]
    fn a_hash_with_other_settings_is_verified_by_them() {
        let ours = Argon2id::default();
        for stored in [
            plainly(64, 3),
            plainly(MEMORY_KIB, 1),
            plainly(MEMORY_KIB + 1024, 1),
        ] {
            assert!(ours.verify(b"password", &stored));
            assert!(!ours.verify(b"passwore", &stored));
        }
    }

    #[test]
    fn only_idle_memory_is_released() {
        let ours = Argon2id::default();
        ours.with_memory(1, |_| ours.with_memory(1, |_| ()));
        ours.spares()[0].since -= KEEP_MEMORY;
        ours.release_idle_memory();
        assert_eq!(ours.spares().len(), 1);
    }
}
