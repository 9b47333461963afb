//! Login: the password, then the second factor if the user has one, then whatever the login was for.
//!
//! The API and the sign-in pages both come here, and `Plan::finish` is the only way out.

mod attempt;
mod enrolment;
mod otp;
mod pending;
pub mod plan;
mod throttle;

use attempt::Attempt;
pub use enrolment::{Enroller, FACTOR_SCOPES, begin_enrolment};
pub use otp::{Otp, answer, send_code};
pub use pending::{Pending, Ticket};
use plan::Plan;
pub use throttle::forgive;
use uuid::Uuid;

use crate::base::error::{Error, Reason, Result};
use crate::base::input::choice;
use crate::base::scope::Scopes;
use crate::domain::audit::Actor;
use crate::domain::records::Edit;
use crate::domain::tokens::Token;
use crate::domain::users::account::Account;
use crate::domain::users::passwords;
use crate::domain::users::passwords::{NewPassword, Password};
use crate::domain::{factors, sessions};
use crate::web::app::App;

choice! {
    pub enum Goal {
        /// An access token.
        Access = "access",
        /// The consent page.
        Consent = "consent",
        ChangePassword = "change_password",
    }
}

choice! {
    /// What the user must do next.
    pub enum Step {
        /// Nothing: the user is proven.
        Done = "REQUEST_APPS",
        EnterCode = "REQUEST_OTP",
        ChooseFactor = "REQUEST_FACTOR",
        ConfirmFactor = "APPROVE_FACTOR",
    }
}

/// What a login is for.
#[derive(Clone)]
pub struct Intent {
    pub goal: Goal,
    pub client_id: Uuid,
    pub scope: Scopes,
    pub on_behalf_of: Option<Uuid>,
}

/// Where a step has left the login.
pub struct Progress {
    pub token: Token,
    /// `None` once the token is an access token.
    pub pending: Option<Pending>,
}

impl Progress {
    pub fn next_step(&self) -> Step {
        self.pending.as_ref().map_or(Step::Done, Pending::step)
    }

    /// Sends the SMS code that the next step needs, if it needs one.
    async fn announce(self, app: &App) -> Result<Self> {
        if let Some(pending) = self.pending.as_ref().filter(|pending| pending.phone().is_some()) {
            send_code(app, pending).await?;
        }
        Ok(self)
    }
}

/// `ticket` is the value that the login's token will have.
pub async fn with_password(
    app: &App,
    email: &str,
    password: &Password,
    intent: Intent,
    ticket: Ticket,
) -> Result<Progress> {
    let email = email.to_lowercase();
    let known = {
        let mut db = app.pool.acquire().await?;
        throttle::ensure_may_guess(&mut db, app, &email).await?;
        Account::by_email(&mut db, &email).await?
    };
    let is_right = app.hasher.verify(password, known.as_ref().map(|account| &account.password)).await?;

    let mut attempt = Attempt::begin(app, &email, known.as_ref().map(|account| account.id), &intent).await?;
    let outcome = async {
        // The password may have been changed while it was being hashed.
        let is_same = |now: &Account| known.as_ref().is_some_and(|then| then.password == now.password);
        let account =
            attempt.account().await?.filter(|now| is_right && is_same(now)).ok_or(Reason::WrongPassword)?;
        let needs_fresh_password = intent.goal != Goal::ChangePassword;
        let plan = Plan::check(&mut attempt.db, app, &account, intent).await?;
        let has_expired =
            app.config.password_lifetime.is_some_and(|life| account.password_set_at + life <= app.now());
        Reason::PasswordExpired.when(has_expired && needs_fresh_password)?;
        match factors::active(&mut attempt.db, account.id).await? {
            Some(_) => plan.await_factor(&mut attempt.db, ticket).await,
            None => plan.finish(&mut attempt.db, ticket).await,
        }
    }
    .await;
    attempt.settle(outcome).await?.announce(app).await
}

/// For a front end that has proved who the user is by its own means.
pub async fn vouched_for(
    app: &App,
    voucher: Actor,
    user_id: Uuid,
    applicant_id: Option<Uuid>,
    client_id: Uuid,
    scope: Scopes,
) -> Result<Token> {
    let mut db = app.pool.begin().await?;
    let acting_id = applicant_id.unwrap_or(user_id);
    sessions::lock_users(&mut db, &[user_id, acting_id], &[]).await?;
    let user =
        Account::by_id(&mut db, user_id).await?.ok_or_else(|| Reason::NotFound.hint("No such user"))?;
    let acting = Account::by_id(&mut db, acting_id).await?;
    let acting = acting.ok_or_else(|| Error::dangling("applicant_user_id"))?;
    let on_behalf_of =
        (acting_id != user_id).then(|| user.person_id.ok_or(Reason::RelationshipUnconfirmed)).transpose()?;
    let plan =
        Plan::check(&mut db, app, &acting, Intent { goal: Goal::Access, client_id, scope, on_behalf_of })
            .await?;
    let progress = plan.vouched_by(voucher).finish(&mut db, Ticket::for_api()).await?;
    db.commit().await?;
    Ok(progress.token)
}

/// The goal of a [`Goal::ChangePassword`] login. It ends every session of the user, this one too.
pub async fn change_password(app: &App, pending: &Pending, password: &NewPassword) -> Result<()> {
    pending.must_have_reached(Goal::ChangePassword)?;
    let user_id = pending.session.user_id;
    let account =
        Account::by_id(&mut *app.pool.acquire().await?, user_id).await?.ok_or(Reason::TokenInvalid)?;
    let password = app.hasher.hash_next(&account, password).await?;
    let mut db = app.pool.begin().await?;
    sessions::lock_user(&mut db, user_id).await?;
    sessions::ensure_alive(&mut db, pending.session.id).await?;
    passwords::set(Edit { db: &mut db, actor: Actor(Some(user_id)), now: app.now() }, user_id, password)
        .await?;
    Ok(db.commit().await?)
}
