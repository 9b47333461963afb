//! Whether a proof is fresh and whole enough to change a credential. The API, the sign-in pages,
//! the account and the console all ask here.

use chrono::TimeDelta;
use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::domain::access::Caller;
use crate::domain::login::intent::Goal;
use crate::domain::login::pending::PendingLogin;
use crate::domain::login::service::Logins;
use crate::domain::login::state::State;
use crate::domain::people::factors;
use crate::domain::people::users::Account;
use crate::domain::sessions::{Authentication, BrowserSession, Proof};

/// A browser may be shared, so it has little time. A program has the life of its token.
const WINDOW_IN_BROWSER: TimeDelta = TimeDelta::minutes(5);

/// What holds the proof.
#[derive(Clone, Copy)]
pub enum Prover<'a> {
    Login(&'a PendingLogin),
    Browser(&'a BrowserSession),
    Token(&'a Caller),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Changing {
    OwnPassword,
    /// A factor, a passkey, recovery codes, or whatever an administrator changes.
    Other,
}

impl Logins {
    /// Returns the time by which the change must be complete. It runs from the proof, so no step
    /// moves it. To rely on the answer, hold the user's lock.
    pub async fn ensure_fresh_proof(
        &self,
        db: &mut PgConnection,
        prover: Prover<'_>,
        changing: Changing,
    ) -> Result<DateTime> {
        let (user_id, session_id) = match prover {
            Prover::Login(login) if is_for(login, changing) => (login.user_id, login.session_id),
            Prover::Login(_) => return Err(Reason::WrongStep.into()),
            Prover::Browser(browser) => (browser.user_id, browser.id),
            // A token from an approval is held by a client, and a confidant's token is not the
            // user's own.
            Prover::Token(Caller { session, .. }) => {
                if session.app_id().is_some() || session.applicant().is_some() {
                    return Err(Reason::Forbidden
                        .hint("Only the token of the user's own login can replace a factor"));
                }
                (session.require_user()?, session.id)
            }
        };
        let Authentication { proof, at } = Authentication::of_session(db, session_id)
            .await?
            .ok_or(Reason::FreshProofRequired)?;
        let deadline = match prover {
            Prover::Token(_) => at + self.settings.access_lifetime,
            // Someone who must enrol may first have to install an app.
            Prover::Login(login) if login.ticket.is_for_api() || !login.is_authenticated() => {
                login.deadline()
            }
            Prover::Login(_) | Prover::Browser(_) => at + WINDOW_IN_BROWSER,
        };

        let account = Account::by_id(db, user_id)
            .await?
            .ok_or(Reason::TokenInvalid)?;
        let lacks_factor = proof == Proof::Password && factors::has_any(db, user_id).await?;
        let rests_on_expired_password = proof.has_password()
            && self.password_has_expired(&account)
            && changing != Changing::OwnPassword;
        let came_through_an_app = proof == Proof::Signature && matches!(prover, Prover::Browser(_));
        if deadline <= self.clock.now()
            || lacks_factor
            || came_through_an_app
            || rests_on_expired_password
        {
            return Err(Reason::FreshProofRequired.into());
        }
        Ok(deadline)
    }

    /// The same question, for a page that offers a change only if it can be made.
    pub async fn may_change_until(
        &self,
        prover: Prover<'_>,
        changing: Changing,
    ) -> Result<Option<DateTime>> {
        let db = &mut *self.pool.acquire().await?;
        match self.ensure_fresh_proof(db, prover, changing).await {
            Ok(deadline) => Ok(Some(deadline)),
            Err(error) if error.is_refusal() => Ok(None),
            Err(error) => Err(error),
        }
    }
}

/// Whether a login in this state, and with this goal, makes such changes at all.
fn is_for(login: &PendingLogin, changing: Changing) -> bool {
    match (&login.state, login.intent.goal, changing) {
        (State::AwaitingFactor, ..) => false,
        (State::AwaitingEnrolment(_), ..) => changing == Changing::Other,
        (_, Goal::ChangePassword, _) => changing == Changing::OwnPassword,
        (_, _, Changing::OwnPassword) => false,
        // A signature has passed through an app, and any site can open a link in a browser that
        // stays signed in.
        (_, Goal::Consent, _) => !login.is_signed() && !login.is_resumed(),
        (_, Goal::Access | Goal::Account, _) => true,
    }
}
