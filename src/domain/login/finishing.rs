//! What happens when a login's proof is complete: it is audited, the browser is signed in, and the
//! login yields its token or waits for its goal.

use serde_json::json;
use sqlx::PgConnection;

use super::checked::CheckedLogin;
use super::intent::{Goal, Intent};
use super::progress::Progress;
use super::state::State;
use crate::base::error::Result;
use crate::base::request_context;
use crate::domain::people::throttle::Guess;
use crate::domain::people::throttle::known_browsers::{self, KnownBy};
use crate::domain::sessions::{
    self, BrowserCookie, EndReason, Proof, SecondFactor, Session, SessionKind, SessionSelector,
    Subject, UserSession,
};
use crate::domain::store::audit::{Actor, Event};
use crate::domain::tokens::{Token, TokenFacts, TokenName};

/// How a login is described in the audit trail.
pub(super) enum Succeeded {
    By(&'static str),
    VouchedBy(Actor),
}

impl Succeeded {
    pub(super) async fn record(
        self,
        db: &mut PgConnection,
        intent: &Intent,
        subject: Subject,
    ) -> Result<()> {
        let user_id = subject.acting_user_id();
        let mut details =
            json!({"goal": intent.goal, "scope": intent.scope, "acting_user_id": user_id});
        let (action, actor) = match self {
            Self::By(method) => {
                details["method"] = method.into();
                ("login.succeeded", Actor::User(user_id))
            }
            Self::VouchedBy(voucher) => ("login.vouched", voucher),
        };
        request_context::annotate(|log| log.has_signed_in = true);
        let event = Event::new(action, subject.user_id).at_client(intent.client_id);
        event.with_details(details).record(db, actor).await
    }
}

impl CheckedLogin<'_> {
    /// Completes the login of a user who has just given the last of their proof.
    pub async fn finish(self, db: &mut PgConnection) -> Result<Progress> {
        let method = match self.authentication.proof {
            Proof::Passkey | Proof::PasswordAnd(SecondFactor::Passkey) => "passkey",
            Proof::Password | Proof::PasswordAnd(_) => "password",
            Proof::Signature => "signature",
            Proof::Voucher => "voucher",
        };
        self.finish_as(db, Succeeded::By(method)).await
    }

    pub async fn finish_as(
        mut self,
        db: &mut PgConnection,
        succeeded: Succeeded,
    ) -> Result<Progress> {
        if self.is_at_admin_client && self.intent.goal == Goal::Access {
            self.logins
                .admin_mfa()
                .check(Some(self.authentication.proof))?;
        }
        let user_id = self.account.id;
        let device = self.ticket.device();
        let name = self.account.login_name();
        let throttle = &self.logins.throttle;
        let key = throttle
            .lockout_key(db, name, Some(user_id), device, Guess::Code)
            .await?;
        key.clear_failures(db).await?;
        succeeded.record(db, &self.intent, self.subject).await?;

        let mut cookie = None;
        if self.authentication.proof.is_first_hand()
            && let Some(device) = device
        {
            let now = self.logins.clock.now();
            known_browsers::remember(db, now, user_id, device, KnownBy::SignIn).await?;
            cookie = self.sign_browser_in(db).await?;
        } else if self.intent.goal == Goal::Account {
            cookie = self.sign_browser_in(db).await?;
        }
        Ok(self.go_to_goal(db).await?.with_cookie(cookie))
    }

    /// Opens, renews or ends the browser's own session, as the goal and the checkbox call for.
    async fn sign_browser_in(&mut self, db: &mut PgConnection) -> Result<Option<BrowserCookie>> {
        let Some(cookies) = self.ticket.browser() else {
            return Ok(None);
        };
        let browsers = &self.logins.browsers;
        let user_id = self.account.id;
        let existing = browsers.find(db, cookies).await?;
        let existing = existing.filter(|session| session.user_id == user_id);
        let remember = self.intent.remember == Some(true);

        match (self.intent.goal, remember, existing) {
            // A signature leaves a session that rests on a better proof as it is.
            (_, _, Some(session)) if !self.authentication.proof.is_first_hand() => {
                self.ticket.parent_session_id = Some(session.id);
            }
            (Goal::Account, _, existing) | (Goal::Consent, true, existing) => {
                let (id, cookie) = browsers
                    .sign_in(
                        db,
                        cookies,
                        existing,
                        user_id,
                        self.authentication,
                        remember,
                    )
                    .await?;
                self.ticket.parent_session_id = Some(id);
                return Ok(Some(cookie));
            }
            (_, false, Some(session)) if session.is_remembered => {
                SessionSelector::with_id(session.id)
                    .end(db, EndReason::Logout, Actor::User(user_id))
                    .await?;
            }
            (_, _, existing) => self.ticket.parent_session_id = existing.map(|session| session.id),
        }
        Ok(None)
    }

    /// Issues the access token of an authenticated user, or waits for them to act on another goal.
    pub async fn go_to_goal(self, db: &mut PgConnection) -> Result<Progress> {
        if self.intent.goal != Goal::Access {
            return Ok(self.suspend(db, State::PROVEN).await?.into());
        }
        let now = self.logins.clock.now();
        let expires_at = now + self.logins.settings.access_lifetime;
        let user = UserSession {
            is_at_patient_app: self.is_at_patient_app,
            ..UserSession::new(self.subject)
        };
        let session = Session::new(SessionKind::User(user), self.intent.client()?, expires_at);
        session.open(db).await?;
        self.authentication.store(db, session.id).await?;
        // In a vouched login, the request's IP address is the voucher's and not the user's.
        if self.authentication.proof != Proof::Voucher {
            sessions::record_origin(db, session.id, now).await?;
        }

        let digest = self.ticket.digest();
        let facts = TokenFacts::new(digest, TokenName::Access, self.intent.scope, expires_at);
        facts.store(db, session.id, digest).await?;
        let token = Token::new(&facts, &session, self.ticket.value().clone());
        Ok(Progress::Finished(Box::new(token)))
    }
}
