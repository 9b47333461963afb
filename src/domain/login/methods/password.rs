//! The first step of a login, and the change of a password.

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
use crate::domain::people::users::{self, Account, Match, NewPassword, Password};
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
    /// For a client that takes its users' passwords itself, which only some may.
    pub async fn with_password_grant(&self, goal: Goal, grant: PasswordGrant) -> Result<Progress> {
        request_context::annotate(|log| {
            (log.client_id, log.scope) = (grant.client_id.parse().ok(), Some(grant.scope.clone()))
        });
        let client = login_client(
            &mut *self.pool.acquire().await?,
            grant.client_id.parse().ok(),
        )
        .await?;
        let is_change = goal == Goal::ChangePassword;
        let is_allowed = client.allows_grant("password")
            || (is_change && client.allows_grant("change_password"));
        if !is_allowed {
            return Err(Reason::LoginNotAllowed.into());
        }
        if is_change && grant.scope.as_str() != CHANGE_PASSWORD {
            let problem = format!("must be {CHANGE_PASSWORD} for this grant type");
            return Err(Error::invalid("scope", "inclusion", problem));
        }
        let on_behalf_of = grant.on_behalf_of_person_id;
        if is_change && on_behalf_of.is_some() {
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
            ..Intent::at(client.id, goal)
        };
        self.with_password(&grant.email, &grant.password, intent, Ticket::for_api())
            .await
    }

    /// `ticket` is the value that the login's token will have.
    pub async fn with_password(
        &self,
        email: &TypedEmail,
        password: &Password,
        intent: Intent,
        ticket: Ticket,
    ) -> Result<Progress> {
        let mut db = self.pool.acquire().await?;
        let known = Account::by_email(&mut db, email).await?;
        let name = known
            .as_ref()
            .map_or_else(|| email.key(), Account::login_name);
        let user_id = known.as_ref().map(|account| account.id);
        request_context::annotate(|log| log.user_id = user_id);
        let rate_limit_key = self
            .throttle
            .rate_limit_key(&mut db, name, user_id, ticket.device)
            .await?;
        self.throttle
            .ensure_may_guess(&mut db, &rate_limit_key)
            .await?;
        let bcrypt_cost = users::highest_bcrypt_cost(&mut db).await?;
        drop(db);
        let hash = known.as_ref().and_then(|account| account.password.clone());
        let matched = self.hasher.check_login(password, hash, bcrypt_cost).await?;

        let mut attempt = Attempt::begin(self, &rate_limit_key, user_id, &intent).await?;
        let outcome = self
            .judge_password(&mut attempt, matched, intent, ticket)
            .await;
        let progress = attempt.settle(outcome).await?;
        self.send_code_if_due(&progress).await?;
        Ok(progress)
    }

    async fn judge_password(
        &self,
        attempt: &mut Attempt<'_>,
        matched: Option<Match>,
        intent: Intent,
        ticket: Ticket,
    ) -> Result<Progress> {
        let account = attempt.account().await?.ok_or(Reason::WrongPassword)?;
        // Compared again under the lock: the password may have been changed while it was being hashed.
        let matched = matched.filter(|matched| matched.still_holds(account.password.as_ref()));
        account
            .upgrade_hash(&mut attempt.db, &matched.ok_or(Reason::WrongPassword)?)
            .await?;
        let is_change = intent.goal == Goal::ChangePassword;
        let login = CheckedLogin::new(&mut attempt.db, self, &account, intent)
            .await?
            .showing(Method::Password);
        if self.password_has_expired(&account) && !is_change {
            return Err(Reason::PasswordExpired.into());
        }
        let factor = factors::active(&mut attempt.db, account.id).await?;
        let has_passkeys = factors::has_passkeys(&mut attempt.db, account.id).await?;
        if factor.is_none() && !has_passkeys {
            return login.finish(&mut attempt.db, ticket).await;
        }
        // Only the pages can ask for a passkey, and an empty factor is not the password's to fill while there is one.
        let has_only_passkeys =
            has_passkeys && factor.is_none_or(|factor| factor.credential.is_none());
        if has_only_passkeys && ticket.binding().is_none() {
            return Err(Reason::PasskeyRequired.into());
        }
        login.await_factor(&mut attempt.db, ticket).await
    }

    fn password_has_expired(&self, account: &Account) -> bool {
        let lifetime = self.settings.password_lifetime;
        lifetime.is_some_and(|lifetime| account.password_set_at + lifetime <= self.clock.now())
    }

    /// The goal of a [`Goal::ChangePassword`] login. It ends every session of the user, this one too.
    pub async fn change_password(
        &self,
        pending: &PendingLogin,
        password: &NewPassword,
    ) -> Result<()> {
        pending.must_have_reached(Goal::ChangePassword)?;
        let user_id = pending.user_id;
        let account = Account::by_id(&mut *self.pool.acquire().await?, user_id).await?;
        let hash = self
            .hasher
            .hash_next(
                &account.ok_or(Reason::TokenInvalid)?,
                password,
                pending.ticket.channel(),
            )
            .await?;
        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, user_id).await?;
        sessions::ensure_alive(&mut db, pending.session_id).await?;
        users::set_password(
            &mut db,
            Actor::User(user_id),
            self.clock.now(),
            user_id,
            hash,
        )
        .await?;
        if let Some(device) = pending.ticket.device {
            known_browsers::remember(&mut db, self.clock.now(), user_id, device).await?;
        }
        Ok(db.commit().await?)
    }
}
