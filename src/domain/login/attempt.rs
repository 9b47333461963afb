//! One attempt at a password or a one-time code.
//!
//! An account's attempts are checked one at a time, across all replicas. However many arrive at
//! once, no more are checked than the failure limit allows, and correct ones never count against
//! that limit.

use serde_json::json;
use uuid::Uuid;

use super::intent::Intent;
use super::service::Logins;
use crate::base::db::Transaction;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, UserId};
use crate::base::request_context;
use crate::domain::people::throttle::{self, LockoutKey, Throttle};
use crate::domain::people::users::{Account, PasswordMatch};
use crate::domain::sessions;
use crate::domain::store::audit::{Actor, Event};

pub struct Attempt<'a> {
    pub db: Transaction,
    throttle: &'a Throttle,
    lockout_key: &'a LockoutKey,
    user_id: Option<UserId>,
    client_id: Option<ClientId>,
}

impl<'a> Attempt<'a> {
    pub async fn begin(
        logins: &'a Logins,
        lockout_key: &'a LockoutKey,
        user_id: Option<UserId>,
        intent: &Intent,
    ) -> Result<Self> {
        let mut db = logins.pool.begin().await?;
        throttle::lock_account(&mut db, &lockout_key.account).await?;
        logins
            .throttle
            .ensure_not_locked_out(&mut db, lockout_key)
            .await?;
        sessions::lock_users(&mut db, user_id.as_slice(), intent.on_behalf_of.as_slice()).await?;
        Ok(Self {
            db,
            throttle: &logins.throttle,
            lockout_key,
            user_id,
            client_id: intent.client_id,
        })
    }

    /// The account whose password `matched`. The hash is compared again now that the user is
    /// locked, because the password may have been changed during hashing.
    pub async fn accept_password(&mut self, matched: Option<PasswordMatch>) -> Result<Account> {
        let account = self.account().await?.ok_or(Reason::WrongPassword)?;
        let matched = matched
            .filter(|matched| matched.is_still_current(account.password.as_ref()))
            .ok_or(Reason::WrongPassword)?;
        account.upgrade_hash(&mut self.db, &matched).await?;
        Ok(account)
    }

    /// Reads the account afresh, now that the user is locked.
    pub async fn account(&mut self) -> Result<Option<Account>> {
        Account::by_id(&mut self.db, self.user_id).await
    }

    /// Counts a wrong password or code as a failure, and commits even if the attempt was refused.
    pub async fn commit<T>(mut self, outcome: Result<T>) -> Result<T> {
        let reason = outcome.as_ref().err().map(|error| error.reason);
        if matches!(reason, Some(Reason::WrongPassword | Reason::OtpInvalid)) {
            self.throttle
                .count_failure(&mut self.db, self.lockout_key)
                .await?;
        }
        commit_outcome(self.db, self.user_id, self.client_id, outcome).await
    }
}

/// Commits a success, and also a refusal together with its audit event. The transaction is rolled
/// back only if an error kept the login from being checked.
pub async fn commit_outcome<T>(
    mut db: Transaction,
    user_id: Option<UserId>,
    client_id: Option<ClientId>,
    outcome: Result<T>,
) -> Result<T> {
    if let Err(error) = &outcome {
        request_context::annotate(|log| {
            log.user_id = user_id;
            log.client_id = client_id;
        });
        if !error.is_refusal() {
            return outcome;
        }
        Event::new("login.failed", user_id.map(Uuid::from))
            .at_client(client_id)
            .with_details(json!({"reason": error.reason.code()}))
            .record(&mut db, Actor::Unnamed)
            .await?;
    }
    db.commit().await?;
    outcome
}
