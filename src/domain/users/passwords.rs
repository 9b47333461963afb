//! Passwords: what makes a valid one, hashing under a cap, and changing one.

use std::sync::Arc;

use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use argon2::{Argon2, Params};
use serde_json::{Value, json};
use tokio::sync::Semaphore;
use uuid::Uuid;

use super::account::Account;
use crate::base::error::{Error, Invalid, Reason, Result};
use crate::base::input::Field;
use crate::base::secret::Secret;
use crate::domain::audit::Event;
use crate::domain::records::Edit;
use crate::domain::sessions::{EndReason, Sessions};

const MIN_LENGTH: usize = 12;
const MAX_LENGTH: usize = 256;

/// One of OWASP's settings for Argon2id. At this size the allocator maps each hash's memory afresh and hands
/// it back afterwards, so logins leave the process no larger.
const MEMORY_KIB: u32 = 46 * 1024;
const PASSES: u32 = 1;
const MAX_WAITING: usize = 96;

/// A password as typed at a login: any length, spaces and all.
pub struct Password(Secret);

/// A password that may be set.
pub struct NewPassword(Password);

#[derive(Clone, PartialEq, sqlx::Type)]
#[sqlx(transparent)]
pub struct PasswordHash(String);

impl Field for Password {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        value
            .as_str()
            .map(|text| Self(Secret::new(text)))
            .ok_or_else(|| Invalid::new("cast", "must be a string"))
    }

    fn schema() -> Value {
        json!({"type": "string", "format": "password"})
    }
}

impl Field for NewPassword {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let password = Password::parse(value)?;
        if !(MIN_LENGTH..=MAX_LENGTH).contains(&password.0.expose().chars().count()) {
            return Err(Invalid::new(
                "length",
                format!("must be {MIN_LENGTH} to {MAX_LENGTH} characters long"),
            ));
        }
        Ok(Self(password))
    }

    fn schema() -> Value {
        json!({"type": "string", "format": "password", "minLength": MIN_LENGTH, "maxLength": MAX_LENGTH})
    }
}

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
        for used in account.previous_passwords.iter().chain([&account.password]) {
            if self.verify(&password.0, Some(used)).await? {
                return Err(Reason::PasswordReused.on_field("password", "password_history"));
            }
        }
        self.hash(password).await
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
        let done = tokio::task::spawn_blocking(move || (work(params.into()), drop(turn)).0);
        done.await.map_err(Error::internal)?
    }
}

/// Every change of a password comes through here, and ends the user's sessions.
pub async fn set(edit: Edit<'_>, user_id: Uuid, password: PasswordHash) -> Result<()> {
    sqlx::query!(
        "UPDATE users SET password = $2, previous_passwords = (password || previous_passwords)[:2],
                password_set_at = $3, updated_at = now()
         WHERE id = $1",
        user_id,
        password as _,
        edit.now
    )
    .execute(&mut *edit.db)
    .await?;
    Event::new("user.password_changed", user_id).record(edit.db, edit.actor).await?;
    Sessions::involving_user(user_id).end(edit.db, EndReason::PasswordChanged, edit.actor).await
}
