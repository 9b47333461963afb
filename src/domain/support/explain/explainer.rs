//! The two questions that can be asked: would a user get through, and would a refused request now?

use std::sync::Arc;

use sqlx::PgConnection;

use super::checklist::{Check, CheckName, Explanation};
use super::checks::{check_records, user_check};
use super::fix::Fix;
use super::request::ExplainRequest;
use super::retry;
use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::UserId;
use crate::domain::access::gateway_rules::Rules;
use crate::domain::approvals::Approvals;
use crate::domain::login::Logins;
use crate::domain::people::users::Account;
use crate::domain::support::refusals::LoggedRefusal;

/// The services whose rules real requests go through.
pub struct Explainer<'a> {
    pub approvals: &'a Approvals,
    pub logins: &'a Logins,
    pub gateway: Arc<Rules>,
    pub now: DateTime,
}

impl Explainer<'_> {
    pub async fn explain(
        &self,
        db: &mut PgConnection,
        user_id: Option<UserId>,
        request: &ExplainRequest,
    ) -> Result<Explanation> {
        request.requested_access()?;
        let user = find_user(db, user_id).await?;
        let mut explanation =
            check_records(db, self.approvals, &self.gateway, user.as_ref(), request).await?;

        // Some calls through the gateway need no user.
        let checks = &mut explanation.checks;
        let place = checks.iter().position(|one| one.name == CheckName::User);
        if let (Some(place), Some(user)) = (place, &user) {
            checks.splice(place..place, self.lockout(db, user).await?);
        }
        Ok(explanation)
    }

    /// Judges a retry of the refused request. `None` if the log knows too little of its caller.
    pub async fn explain_refusal(
        &self,
        db: &mut PgConnection,
        refusal: &LoggedRefusal,
    ) -> Result<Option<Explanation>> {
        let user = find_user(db, refusal.user_id).await?;
        let mut explanation = match (retry::request_of(refusal), &user) {
            (Some(request), user) => {
                check_records(db, self.approvals, &self.gateway, user.as_ref(), &request).await?
            }
            // A sign-in to the account page or to the console has no client.
            (None, Some(user)) if retry::is_failed_sign_in(refusal) => {
                Explanation::new(vec![user_check(user)], None)
            }
            (None, _) => return Ok(None),
        };

        // A token goes on working through a lockout, and outlives a password.
        let mut checks = retry::token_checks(db, self.now, refusal).await?;
        if checks.is_empty() && !refusal.is_at_gateway {
            checks.extend(retry::grant_type_check(db, refusal).await?);
            checks.extend(self.address_lockout(db, refusal).await?);
            if let Some(user) = &user {
                checks.extend(self.lockout(db, user).await?);
                checks.extend(self.expired_password(user));
            }
        }
        explanation.checks.splice(..0, checks);
        explanation.is_conclusive = retry::is_cause_judged(refusal);
        Ok(Some(explanation))
    }

    async fn lockout(&self, db: &mut PgConnection, user: &Account) -> Result<Option<Check>> {
        let throttle = &self.logins.throttle;
        let until = throttle
            .locked_anywhere_until(db, &user.login_name())
            .await?;
        let fix = Fix::UnlockUser(user.into());
        Ok(until.map(|_| CheckName::Lockout.failed(Reason::TooManyLogins, fix)))
    }

    /// A known browser is exempt from it, so it is judged only for a caller who has met a lockout.
    async fn address_lockout(
        &self,
        db: &mut PgConnection,
        refusal: &LoggedRefusal,
    ) -> Result<Option<Check>> {
        if refusal.reason != Reason::TooManyLogins.code() {
            return Ok(None);
        }
        let address = refusal.address.parse().map_err(Error::internal)?;
        let until = self
            .logins
            .throttle
            .address_locked_until(db, address)
            .await?;
        Ok(until.map(|until| {
            let minutes = (until - self.now).num_minutes() + 1;
            CheckName::Lockout.failed(Reason::TooManyLogins, Fix::WaitForAddress { minutes })
        }))
    }

    fn expired_password(&self, user: &Account) -> Option<Check> {
        let has_expired = user.password.is_some() && self.logins.password_has_expired(user);
        has_expired
            .then(|| CheckName::Password.failed(Reason::PasswordExpired, Fix::ChangePassword))
    }
}

async fn find_user(db: &mut PgConnection, id: Option<UserId>) -> Result<Option<Account>> {
    let Some(id) = id else {
        return Ok(None);
    };
    let account = Account::by_id(db, id).await?;
    account.map(Some).ok_or_else(|| Error::dangling("user_id"))
}
