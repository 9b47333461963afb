//! One guess at a password or a code.
//!
//! An account's guesses get their verdicts one at a time, on all replicas. However many are sent at once,
//! no more are judged than the limit allows, and right ones never use it up.

use serde_json::json;
use sqlx::{Postgres, Transaction};
use uuid::Uuid;

use super::intent::Intent;
use super::service::Logins;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, UserId};
use crate::base::request_context;
use crate::domain::people::throttle::{self, RateLimitKey, Throttle};
use crate::domain::people::users::Account;
use crate::domain::sessions;
use crate::domain::store::audit::{Actor, Event};

pub struct Attempt<'a> {
    pub db: Transaction<'static, Postgres>,
    throttle: &'a Throttle,
    rate_limit_key: &'a RateLimitKey,
    user_id: Option<UserId>,
    client_id: Option<ClientId>,
}

impl<'a> Attempt<'a> {
    pub async fn begin(
        logins: &'a Logins,
        rate_limit_key: &'a RateLimitKey,
        user_id: Option<UserId>,
        intent: &Intent,
    ) -> Result<Self> {
        let mut db = logins.pool.begin().await?;
        throttle::lock_account(&mut db, &rate_limit_key.account).await?;
        logins
            .throttle
            .ensure_may_guess(&mut db, rate_limit_key)
            .await?;
        sessions::lock_users(&mut db, user_id.as_slice(), intent.on_behalf_of.as_slice()).await?;
        Ok(Self {
            db,
            throttle: &logins.throttle,
            rate_limit_key,
            user_id,
            client_id: intent.client_id,
        })
    }

    /// The account as it stands under the lock.
    pub async fn account(&mut self) -> Result<Option<Account>> {
        Account::by_id(&mut self.db, self.user_id).await
    }

    /// Commits the verdict, a refusal too: a failure must count.
    pub async fn settle<T>(mut self, outcome: Result<T>) -> Result<T> {
        let reason = outcome.as_ref().err().map(|error| error.reason);
        if matches!(reason, Some(Reason::WrongPassword | Reason::OtpInvalid)) {
            self.throttle
                .count_failure(&mut self.db, self.rate_limit_key)
                .await?;
        }
        commit_verdict(self.db, self.user_id, self.client_id, outcome).await
    }
}

/// A refusal is committed too, with its audit event. Only a login that could not be judged is rolled back.
pub async fn commit_verdict<T>(
    mut db: Transaction<'static, Postgres>,
    user_id: Option<UserId>,
    client_id: Option<ClientId>,
    outcome: Result<T>,
) -> Result<T> {
    if let Err(error) = &outcome {
        request_context::annotate(|log| (log.user_id, log.client_id) = (user_id, client_id));
        if !error.is_refusal() {
            return outcome;
        }
        let event = Event::new("login.failed", user_id.map(Uuid::from)).at_client(client_id);
        event
            .with(json!({"reason": error.reason.code()}))
            .record(&mut db, Actor::Unnamed)
            .await?;
    }
    db.commit().await?;
    outcome
}
