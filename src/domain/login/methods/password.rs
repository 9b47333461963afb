//! Logging in with a password.

use crate::base::error::{Error, Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::{TypedEmail, input};
use crate::base::request_context::{self, Party};
use crate::base::scope::Scopes;
use crate::domain::login::attempt::Attempt;
use crate::domain::login::checked::{CHANGE_PASSWORD, CheckedLogin, login_client};
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::progress::Progress;
use crate::domain::login::service::Logins;
use crate::domain::login::state::State;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::factors;
use crate::domain::people::throttle::{Guess, LockoutKey};
use crate::domain::people::users::{self, Account, Password, PasswordMatch};
use crate::domain::sessions::Proof;

input! {
    /// A password login as a front end sends it.
    pub struct PasswordGrant {
        email: TypedEmail,
        password: Password,
        client_id: String,
        scope: Scopes,
        on_behalf_of_person_id: Option<PersonId>,
    }
}

impl Logins {
    /// The password grant, in which the client collects the user's password. Only some clients may
    /// use it.
    pub async fn with_password_grant(&self, goal: Goal, grant: PasswordGrant) -> Result<Progress> {
        let client_id = grant.client_id.parse().ok();
        request_context::annotate(|log| {
            log.client_id = client_id;
            log.scope = Some(grant.scope.clone());
        });
        let client = login_client(&mut *self.pool.acquire().await?, client_id).await?;
        let is_password_change = goal == Goal::ChangePassword;
        let is_allowed = client.allows_grant("password")
            || (is_password_change && client.allows_grant("change_password"));
        if !is_allowed {
            return Err(Reason::LoginNotAllowed.into());
        }
        if is_password_change && grant.scope.as_str() != CHANGE_PASSWORD {
            let problem = format!("must be {CHANGE_PASSWORD} for this grant type");
            return Err(Error::invalid("scope", "inclusion", problem));
        }
        let on_behalf_of = grant.on_behalf_of_person_id;
        if is_password_change && on_behalf_of.is_some() {
            let problem = "only one's own password can be changed";
            return Err(Error::invalid(
                "on_behalf_of_person_id",
                "exclusion",
                problem,
            ));
        }

        let intent = Intent {
            scope: grant.scope,
            on_behalf_of,
            ..Intent::new(client.id, goal)
        };
        self.with_password(&grant.email, &grant.password, intent, Ticket::for_api())
            .await
    }

    /// `ticket` holds the value that the login's token will have.
    pub async fn with_password(
        &self,
        email: &TypedEmail,
        password: &Password,
        intent: Intent,
        ticket: Ticket,
    ) -> Result<Progress> {
        let account = Account::by_email(&mut *self.pool.acquire().await?, email).await?;
        let name = account
            .as_ref()
            .map_or_else(|| email.key(), Account::login_name);
        let user = account.as_ref().map(Account::subject);
        let user_id = user.map(|user| user.user_id);
        let (lockout_key, matched) = self
            .check_password(name, account, password, &ticket)
            .await?;

        // The outcome waits for the attempt, which alone may tell that the password was right.
        let consulted = match user.filter(|_| matched.is_some()) {
            Some(user) => self.consult_register(user, intent.clone()).await,
            None => Ok(intent.clone()),
        };

        let mut attempt = Attempt::begin(self, &lockout_key, user_id, &intent).await?;
        let outcome = self
            .continue_after_password_check(&mut attempt, matched, consulted, ticket)
            .await;
        let progress = attempt.commit(outcome).await?;
        self.send_code_if_needed(&progress).await?;
        Ok(progress)
    }

    /// Hashes the password while no connection is held. An `Attempt` then gives the verdict.
    pub async fn check_password(
        &self,
        login_name: String,
        account: Option<Account>,
        password: &Password,
        ticket: &Ticket,
    ) -> Result<(LockoutKey, Option<PasswordMatch>)> {
        let user_id = account.as_ref().map(|account| account.id);
        request_context::annotate(|log| {
            log.user_id = user_id;
            // By name, so that an account which does not exist has a share like any other.
            log.subject = Some(Party::of(&login_name));
        });
        let mut db = self.pool.acquire().await?;
        let lockout_key = self
            .throttle
            .lockout_key(
                &mut db,
                login_name,
                user_id,
                ticket.device(),
                Guess::Password,
            )
            .await?;
        self.throttle
            .ensure_not_locked_out(&mut db, &lockout_key)
            .await?;
        let bcrypt_cost = users::highest_bcrypt_cost(&mut db).await?;
        drop(db);

        let hash = account.and_then(|account| account.password);
        let matched = self.hasher.check_login(password, hash, bcrypt_cost).await?;
        Ok((lockout_key, matched))
    }

    async fn continue_after_password_check(
        &self,
        attempt: &mut Attempt<'_>,
        matched: Option<PasswordMatch>,
        intent: Result<Intent>,
        ticket: Ticket,
    ) -> Result<Progress> {
        let account = attempt.accept_password(matched).await?;
        let intent = intent?;
        let db = &mut attempt.db;
        let login =
            CheckedLogin::begin(db, self, &account, intent, ticket, Proof::Password).await?;
        let has_expired = self.password_has_expired(&account);
        if has_expired && login.intent.goal != Goal::ChangePassword {
            return Err(Reason::PasswordExpired.into());
        }

        let factor = factors::active(db, account.id).await?;
        let admin_mfa = self.admin_mfa();
        let is_required = factor.is_some()
            || admin_mfa
                .asks_for_more(db, account.id, Proof::Password)
                .await?;
        let is_enrolled = factor.is_some_and(|factor| factor.credential.is_some());
        let has_passkeys = factors::has_passkeys(db, account.id).await?;
        let state = match (is_enrolled, has_passkeys) {
            // Only the pages can ask for a passkey, so the API must refuse. It cannot offer to
            // enrol an empty factor instead: the password alone would then bypass the passkey.
            (false, true) if login.ticket.is_for_api() => {
                return Err(Reason::PasskeyRequired.into());
            }
            (true, _) | (_, true) => State::AwaitingFactor,
            // An expired password is good for nothing but its own change, so that comes first.
            (false, false) if is_required && !has_expired => State::AwaitingEnrolment(None),
            (false, false) => return login.finish(db).await,
        };
        Ok(login.suspend(db, state).await?.into())
    }
}
