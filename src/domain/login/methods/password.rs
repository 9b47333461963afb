//! Logging in with a password, and changing it.

use crate::base::error::{Error, Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::{TypedEmail, input};
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::domain::login::attempt::Attempt;
use crate::domain::login::checked::{CHANGE_PASSWORD, CheckedLogin, login_client};
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::pending::{PendingLogin, Progress};
use crate::domain::login::service::Logins;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::factors;
use crate::domain::people::throttle::known_browsers;
use crate::domain::people::users::{self, Account, NewPassword, Password, PasswordMatch};
use crate::domain::sessions::{self, Method};
use crate::domain::store::audit::Actor;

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
        let mut db = self.pool.acquire().await?;
        let account = Account::by_email(&mut db, email).await?;
        let name = account
            .as_ref()
            .map_or_else(|| email.key(), Account::login_name);
        let user_id = account.as_ref().map(|account| account.id);
        request_context::annotate(|log| log.user_id = user_id);

        let lockout_key = self
            .throttle
            .lockout_key(&mut db, name, user_id, ticket.device)
            .await?;
        self.throttle
            .ensure_not_locked_out(&mut db, &lockout_key)
            .await?;
        let bcrypt_cost = users::highest_bcrypt_cost(&mut db).await?;
        drop(db);

        let hash = account
            .as_ref()
            .and_then(|account| account.password.clone());
        let matched = self.hasher.check_login(password, hash, bcrypt_cost).await?;

        let mut attempt = Attempt::begin(self, &lockout_key, user_id, &intent).await?;
        let outcome = self
            .continue_after_password_check(&mut attempt, matched, intent, ticket)
            .await;
        let progress = attempt.commit(outcome).await?;
        self.send_code_if_needed(&progress).await?;
        Ok(progress)
    }

    async fn continue_after_password_check(
        &self,
        attempt: &mut Attempt<'_>,
        matched: Option<PasswordMatch>,
        intent: Intent,
        ticket: Ticket,
    ) -> Result<Progress> {
        let account = attempt.account().await?.ok_or(Reason::WrongPassword)?;
        // The hash is compared again now that the user is locked, because the password may have
        // been changed during hashing.
        let matched = matched
            .filter(|matched| matched.is_still_current(account.password.as_ref()))
            .ok_or(Reason::WrongPassword)?;
        account.upgrade_hash(&mut attempt.db, &matched).await?;

        let is_password_change = intent.goal == Goal::ChangePassword;
        let login = CheckedLogin::new(&mut attempt.db, self, &account, intent)
            .await?
            .with_method(Method::Password);
        if self.password_has_expired(&account) && !is_password_change {
            return Err(Reason::PasswordExpired.into());
        }

        let factor = factors::active(&mut attempt.db, account.id).await?;
        let has_passkeys = factors::has_passkeys(&mut attempt.db, account.id).await?;
        if factor.is_none() && !has_passkeys {
            return login.finish(&mut attempt.db, ticket).await;
        }
        // Only the pages can ask for a passkey, so the API must refuse. It cannot offer to enrol an
        // empty factor instead: the password alone would then bypass the passkey.
        let has_only_passkeys =
            has_passkeys && factor.is_none_or(|factor| factor.credential.is_none());
        if has_only_passkeys && ticket.is_for_api() {
            return Err(Reason::PasskeyRequired.into());
        }
        login.await_factor(&mut attempt.db, ticket).await
    }

    fn password_has_expired(&self, account: &Account) -> bool {
        let lifetime = self.settings.password_lifetime;
        lifetime.is_some_and(|lifetime| account.password_set_at + lifetime <= self.clock.now())
    }

    /// Completes a [`Goal::ChangePassword`] login. All of the user's sessions end, including this
    /// one.
    pub async fn change_password(
        &self,
        pending: &PendingLogin,
        password: &NewPassword,
    ) -> Result<()> {
        pending.must_have_reached(Goal::ChangePassword)?;
        let user_id = pending.user_id;
        let account = Account::by_id(&mut *self.pool.acquire().await?, user_id).await?;
        let account = account.ok_or(Reason::TokenInvalid)?;
        let channel = pending.ticket.channel();
        let hash = self.hasher.hash_next(&account, password, channel).await?;

        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, user_id).await?;
        sessions::ensure_alive(&mut db, pending.session_id).await?;
        let actor = Actor::User(user_id);
        users::set_password(&mut db, actor, self.clock.now(), user_id, hash).await?;
        if let Some(device) = pending.ticket.device {
            known_browsers::remember(&mut db, self.clock.now(), user_id, device).await?;
        }
        Ok(db.commit().await?)
    }
}
