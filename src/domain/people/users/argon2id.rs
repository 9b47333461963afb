//! Argon2id that reuses its working memory between hashes, because allocating that memory can take
//! as long as the hash itself.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use argon2::password_hash::phc::{Output, ParamsString, Salt};
use argon2::{Algorithm, Argon2, Block, KeyId, Params, ParamsBuilder, PasswordHash, Version};

use crate::base::error::{Error, Result};

/// One of OWASP's settings.
const MEMORY_KIB: u32 = 46 * 1024;
const PASSES: u32 = 1;
/// After this long without a hash, the memory goes back to the system.
const IDLE_TIMEOUT: Duration = Duration::from_secs(5);

struct SpareBuffer {
    blocks: Vec<Block>,
    idle_since: Instant,
}

#[derive(Default)]
pub struct Argon2id {
    /// Holds at most as many buffers as there have been concurrent hashes.
    spares: Mutex<Vec<SpareBuffer>>,
}

impl Argon2id {
    /// Returns the hash in the PHC string format.
    pub fn hash(&self, password: &[u8], salt: &[u8], key_id: &[u8]) -> Result<String> {
        let key_id = KeyId::new(key_id).map_err(Error::internal)?;
        let params = ParamsBuilder::new()
            .m_cost(MEMORY_KIB)
            .t_cost(PASSES)
            .p_cost(1)
            .keyid(key_id)
            .build();
        let params = params.map_err(Error::internal)?;
        let argon2 = Argon2::new(Algorithm::Argon2id, Version::V0x13, params);
        let hash = PasswordHash {
            algorithm: Algorithm::Argon2id.ident(),
            version: Some(Version::V0x13.into()),
            params: ParamsString::try_from(argon2.params()).map_err(Error::internal)?,
            salt: Some(Salt::new(salt).map_err(Error::internal)?),
            hash: Some(self.derive(&argon2, password, salt)?),
        };
        Ok(hash.to_string())
    }

    /// Uses the settings that `stored` was made with. Outputs are compared in constant time.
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
            .retain(|spare| spare.idle_since.elapsed() < IDLE_TIMEOUT);
    }

    fn derive(&self, argon2: &Argon2, password: &[u8], salt: &[u8]) -> Result<Output> {
        let params = argon2.params();
        let mut output = vec![0; params.output_len().unwrap_or(Params::DEFAULT_OUTPUT_LEN)];
        let outcome = if params.m_cost() > MEMORY_KIB {
            argon2.hash_password_into(password, salt, &mut output)
        } else {
            self.with_memory(params.block_count(), |blocks| {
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
        // The memory is wiped, because its first blocks would let an attacker test password guesses
        // without computing the rest.
        blocks[..needed].fill(Block::new());
        self.spares().push(SpareBuffer {
            blocks,
            idle_since: Instant::now(),
        });
        outcome
    }

    fn spares(&self) -> MutexGuard<'_, Vec<SpareBuffer>> {
        self.spares.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn settings_of(stored: &PasswordHash) -> Option<Argon2<'static>> {
    let algorithm = Algorithm::try_from(stored.algorithm.as_str()).ok()?;
    let version = match stored.version {
        Some(number) => Version::try_from(number).ok()?,
        None => Version::default(),
    };
    let params = Params::try_from(stored).ok()?;
    Some(Argon2::new(algorithm, version, params))
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use argon2::PasswordHasher;

    use super::*;

    const SALT: &[u8] = b"sixteen of bytes";

    fn reference_hash(memory_kib: u32, passes: u32) -> PasswordHash {
        let argon2 = Argon2::from(Params::new(memory_kib, passes, 1, None).unwrap());
        argon2.hash_password_with_salt(b"password", SALT).unwrap()
    }

    #[test]
    fn kept_memory_gives_the_same_hash_and_holds_nothing_of_it() {
        let argon2id = Argon2id::default();
        argon2id.hash(b"another", SALT, &[]).unwrap();
        assert_eq!(
            argon2id.hash(b"password", SALT, &[]).unwrap(),
            reference_hash(47_104, 1).to_string()
        );
        let spares = argon2id.spares();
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
        let argon2id = Argon2id::default();
        for stored in [
            reference_hash(64, 3),
            reference_hash(MEMORY_KIB, 1),
            reference_hash(MEMORY_KIB + 1024, 1),
        ] {
            assert!(argon2id.verify(b"password", &stored));
            assert!(!argon2id.verify(b"passwore", &stored));
        }
    }

    #[test]
    fn only_idle_memory_is_released() {
        let argon2id = Argon2id::default();
        argon2id.with_memory(1, |_| argon2id.with_memory(1, |_| ()));
        argon2id.spares()[0].idle_since -= IDLE_TIMEOUT;
        argon2id.release_idle_memory();
        assert_eq!(argon2id.spares().len(), 1);
    }
}
