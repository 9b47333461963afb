//! Hashing passwords, a bounded number at a time.

use std::sync::Arc;

use super::account::Account;
use super::argon2id::Argon2id;
use super::hash_formats::{self, PasswordMatch};
use super::passwords::{NewPassword, Password, PasswordHash};
use super::strength;
use crate::base::config::PasswordPolicy;
use crate::base::error::{Error, Reason, Result};
use crate::base::isolation::work_queue::WorkQueue;
use crate::base::secrets::Secret;

/// Where a new password was chosen, which decides the policy that it must meet.
#[derive(Clone, Copy)]
pub enum Channel {
    /// The API or the console. Existing clients set weak passwords, so the operator chooses the
    /// policy.
    Api,
    /// The user's own pages, where the policy is always strict.
    Pages,
}

pub struct Hasher {
    api_policy: PasswordPolicy,
    queue: WorkQueue,
    argon2id: Arc<Argon2id>,
}

impl Hasher {
    pub fn new(api_policy: PasswordPolicy) -> Self {
        Self {
            api_policy,
            queue: WorkQueue::default(),
            argon2id: Arc::default(),
        }
    }

    /// Checks a password against the policy and hashes it. Every password that a person chooses
    /// goes through this function.
    pub async fn hash(
        &self,
        email: &str,
        password: &NewPassword,
        channel: Channel,
    ) -> Result<PasswordHash> {
        let policy = match channel {
            Channel::Api => self.api_policy,
            Channel::Pages => PasswordPolicy::Strict,
        };
        if policy == PasswordPolicy::Strict {
            let text = password.text();
            let email = email.to_owned();
            self.queue
                .run(move || strength::check(text.expose(), &email))
                .await?;
        }
        self.hash_text(password.text()).await
    }

    /// A random password and its hash.
    pub async fn generate(&self) -> Result<(Secret, PasswordHash)> {
        let password = Secret::generate();
        Ok((password.clone(), self.hash_text(password).await?))
    }

    /// Checks a login's password. The time of a refusal does not reveal whether the account exists,
    /// or which kind of hash it has.
    pub async fn check_login(
        &self,
        password: &Password,
        stored: Option<PasswordHash>,
        highest_bcrypt_cost: Option<u32>,
    ) -> Result<Option<PasswordMatch>> {
        let spellings = password.spellings();
        let argon2id = Arc::clone(&self.argon2id);
        let check = move |text: Secret| {
            let password = text.expose().as_bytes();
            hash_formats::check_with_even_timing(
                &argon2id,
                password,
                stored.clone(),
                highest_bcrypt_cost,
            )
            .transpose()
        };
        self.queue
            .run(move || spellings.into_iter().find_map(check).transpose())
            .await
    }

    /// The hash of an account's next password, which must not be one of its last three.
    pub async fn hash_next(
        &self,
        account: &Account,
        password: &NewPassword,
        channel: Channel,
    ) -> Result<PasswordHash> {
        // The policy is checked first. Otherwise a weak password, which can never be set, could be
        // tested against the old ones at no risk of changing anything.
        let hash = self.hash(&account.login_name(), password, channel).await?;
        for used in account.previous_passwords.iter().chain(&account.password) {
            if self.verify(&password.0, Some(used)).await? {
                return Err(Reason::PasswordReused.on_field("password", "password_history"));
            }
        }
        Ok(hash)
    }

    /// Like `hash_next`, but the caller must also give the `current` password.
    pub async fn hash_replacement(
        &self,
        account: &Account,
        current: &Password,
        password: &NewPassword,
        channel: Channel,
    ) -> Result<PasswordHash> {
        if !self.verify(current, account.password.as_ref()).await? {
            return Err(Error::invalid(
                "current_password",
                "password",
                "does not match the password",
            ));
        }
        self.hash_next(account, password, channel).await
    }

    pub fn release_idle_memory(&self) {
        self.argon2id.release_idle_memory();
    }

    async fn verify(&self, password: &Password, stored: Option<&PasswordHash>) -> Result<bool> {
        let Some(stored) = stored.cloned() else {
            return Ok(false);
        };
        let spellings = password.spellings();
        let argon2id = Arc::clone(&self.argon2id);
        let matches = move |text: &Secret| {
            hash_formats::matches(&argon2id, text.expose().as_bytes(), &stored)
        };
        self.queue
            .run(move || Ok(spellings.iter().any(matches)))
            .await
    }

    async fn hash_text(&self, text: Secret) -> Result<PasswordHash> {
        let argon2id = Arc::clone(&self.argon2id);
        self.queue
            .run(move || hash_formats::hash(&argon2id, text.expose().as_bytes()))
            .await
    }
}
