//! Hashing passwords, a bounded number at a time.

use std::sync::Arc;

use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use argon2::{Argon2, Params};
use tokio::sync::Semaphore;

use super::account::Account;
use super::passwords::{NewPassword, Password, PasswordHash};
use crate::base::error::{Error, Reason, Result};
use crate::base::secret::Secret;

/// One of OWASP's settings for Argon2id. At this size the allocator maps each hash's memory afresh and hands
/// it back afterwards, so logins leave the process no larger.
const MEMORY_KIB: u32 = 46 * 1024;
const PASSES: u32 = 1;
const MAX_WAITING: usize = 96;

/// Hashes off the async threads, on at most half of the cores, so that logins cannot starve token checks.
pub struct Hasher {
    running: Arc<Semaphore>,
    waiting: Semaphore,
}

impl Default for Hasher {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            running: Arc::new(Semaphore::new((cores / 2).clamp(1, 8))),
            waiting: Semaphore::new(MAX_WAITING),
        }
    }
}

impl Hasher {
    pub async fn hash(&self, password: &NewPassword) -> Result<PasswordHash> {
        self.hash_text(password.0.0.clone()).await
    }

    /// A random password and its hash.
    pub async fn generate(&self) -> Result<(Secret, PasswordHash)> {
        let password = Secret::generate();
        Ok((password.clone(), self.hash_text(password).await?))
    }

    /// With no hash to compare it takes as long, so the time does not tell whether an account exists.
    pub async fn verify(&self, password: &Password, hash: Option<&PasswordHash>) -> Result<bool> {
        let text = password.0.clone();
        let Some(hash) = hash.cloned() else { return self.hash_text(text).await.map(|_| false) };
        self.run(move |argon2| Ok(argon2.verify_password(text.expose().as_bytes(), hash.0.as_str()).is_ok()))
            .await
    }

    /// The hash of an account's next password, which must not be one of its last three.
    pub async fn hash_next(&self, account: &Account, password: &NewPassword) -> Result<PasswordHash> {
        for used in account.previous_passwords.iter().chain(&account.password) {
            if self.verify(&password.0, Some(used)).await? {
                return Err(Reason::PasswordReused.on_field("password", "password_history"));
            }
        }
        self.hash(password).await
    }

    /// The same, for whoever must first show the `current` one.
    pub async fn hash_replacement(
        &self,
        account: &Account,
        current: &Password,
        password: &NewPassword,
    ) -> Result<PasswordHash> {
        if !self.verify(current, account.password.as_ref()).await? {
            return Err(Error::invalid("current_password", "password", "does not match the password"));
        }
        self.hash_next(account, password).await
    }

    async fn hash_text(&self, text: Secret) -> Result<PasswordHash> {
        let hash =
            self.run(move |argon2| argon2.hash_password(text.expose().as_bytes()).map_err(Error::internal));
        Ok(PasswordHash(hash.await?.to_string()))
    }

    async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(Argon2) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let _place = self.waiting.try_acquire().map_err(|_| Reason::Overloaded)?;
        let turn = Arc::clone(&self.running).acquire_owned().await.map_err(Error::internal)?;
        let params = Params::new(MEMORY_KIB, PASSES, 1, None).map_err(Error::internal)?;
        // The turn goes with the work: a caller who hangs up must not free it early.
        let done = tokio::task::spawn_blocking(move || {
            let outcome = work(params.into());
            drop(turn);
            outcome
        });
        done.await.map_err(Error::internal)?
    }
}
