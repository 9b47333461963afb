//! A login whose client, scopes and patient have passed every check. There are three ways to get
//! one, and each fixes its proof and its deadline.

use chrono::TimeDelta;
use sqlx::PgConnection;

use super::intent::{Goal, Intent, SCOPES_NEEDING_NO_ROLE};
use super::pending::PendingLogin;
use super::service::Logins;
use super::state::State;
use super::ticket::Ticket;
use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, new_id};
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::people::factors::Credential;
use crate::domain::people::users::Account;
use crate::domain::roles;
use crate::domain::sessions::{
    self, Authentication, Browser, Leaving, Proof, SecondFactor, Session, Subject,
};
use crate::domain::tokens::{TokenFacts, TokenName};

pub const APPROVE: &str = "app:authorize";
pub const CHANGE_PASSWORD: &str = "user:change_password";

/// How long a user has for all the steps between the first proof and the goal.
pub(super) const LOGIN_LIFETIME: TimeDelta = TimeDelta::minutes(15);

/// Whoever makes one holds the locks of the user and of the patient.
pub(super) struct CheckedLogin<'a> {
    pub(super) logins: &'a Logins,
    pub(super) account: &'a Account,
    pub(super) intent: Intent,
    pub(super) ticket: Ticket,
    pub(super) subject: Subject,
    pub(super) authentication: Authentication,
    pub(super) is_at_admin_client: bool,
    pub(super) is_at_patient_app: bool,
    deadline: DateTime,
}

impl<'a> CheckedLogin<'a> {
    /// A new login, whose user has just given `proof`. Whoever had the browser before leaves it.
    pub async fn begin(
        db: &mut PgConnection,
        logins: &'a Logins,
        account: &'a Account,
        intent: Intent,
        ticket: Ticket,
        proof: Proof,
    ) -> Result<Self> {
        let now = logins.clock.now();
        let authentication = Authentication { proof, at: now };
        let deadline = now + LOGIN_LIFETIME;
        let mut login = Self::on_earlier_proof(
            db,
            logins,
            account,
            intent,
            ticket,
            authentication,
            deadline,
        )
        .await?;
        if let Some(cookies) = login.ticket.browser() {
            let browser = Browser::of_cookies(db, cookies).await?;
            browser
                .leave(db, now, Leaving::GiveWayTo(account.id))
                .await?;
            let own_session = logins.browsers.find(db, cookies).await?;
            let was_remembered = own_session.is_some_and(|session| session.is_remembered);
            let remember = login.intent.remember.unwrap_or(was_remembered);
            login.intent.remember = Some(remember && logins.browsers.may_remember());
        }
        Ok(login)
    }

    /// The next step of `pending`, which the caller has reloaded. It keeps the deadline.
    pub async fn after(
        db: &mut PgConnection,
        logins: &'a Logins,
        account: &'a Account,
        pending: &PendingLogin,
    ) -> Result<Self> {
        let intent = pending.intent.clone();
        let ticket = pending.ticket.successor();
        let authentication = pending.authentication;
        Self::on_earlier_proof(
            db,
            logins,
            account,
            intent,
            ticket,
            authentication,
            pending.deadline(),
        )
        .await
    }

    /// A new login that rests on the proof behind a signed-in browser or a login token.
    pub async fn on_earlier_proof(
        db: &mut PgConnection,
        logins: &'a Logins,
        account: &'a Account,
        mut intent: Intent,
        ticket: Ticket,
        authentication: Authentication,
        deadline: DateTime,
    ) -> Result<Self> {
        request_context::annotate(|log| {
            log.user_id = Some(account.id);
            log.client_id = intent.client_id;
        });
        let client = match intent.client_id {
            Some(id) => Some(login_client(db, Some(id)).await?),
            None => None,
        };
        account.ensure_not_blocked()?;
        let subject = logins
            .patients
            .confidants
            .subject(db, account.subject(), intent.on_behalf_of)
            .await?;
        if subject.applicant.is_some() && intent.goal == Goal::Access {
            intent.scope = Scopes::of(APPROVE);
        }
        if let Some(client) = &client {
            let needed = scopes_needing_a_role(&intent.scope);
            roles::must_cover(db, account.id, client.id, &needed).await?;
            client.type_must_cover(&intent.scope)?;
        }
        Ok(Self {
            logins,
            account,
            intent,
            ticket,
            subject,
            authentication,
            is_at_patient_app: client.as_ref().is_some_and(|client| client.is_patient_app),
            is_at_admin_client: client.is_some_and(|client| client.is_admin),
            deadline,
        })
    }

    /// The user has just passed this factor, after their password.
    pub fn with_factor(self, factor: SecondFactor) -> Self {
        let authentication = Authentication {
            proof: Proof::PasswordAnd(factor),
            at: self.logins.clock.now(),
        };
        Self {
            authentication,
            ..self
        }
    }

    /// Stores the login for its next step. Until the login is finished, its session belongs to the
    /// user who is logging in, even if they intend to act for a patient.
    pub async fn suspend(self, db: &mut PgConnection, state: State) -> Result<PendingLogin> {
        let (name, scope) = match &state {
            State::Authenticated {
                enrolling: None, ..
            } => match self.intent.goal {
                Goal::ChangePassword => (TokenName::ChangePassword, CHANGE_PASSWORD),
                _ => (TokenName::SignIn, ""),
            },
            _ => (TokenName::SecondFactor, ""),
        };
        let digest = self.ticket.digest();
        let facts = TokenFacts::new(digest, name, Scopes::of(scope), self.deadline);

        let session_id = match self.intent.client_id {
            Some(client_id) => {
                let session = Session::of_login(self.account.subject(), client_id, self.deadline);
                session.open(db).await?;
                session.id
            }
            None => {
                let id = new_id();
                sessions::open_without_client(db, id, self.account.id, self.deadline).await?;
                id
            }
        };
        self.authentication.store(db, session_id).await?;
        facts.store(db, session_id, digest).await?;
        if let Some(browser) = self.ticket.browser() {
            browser.record(db, session_id).await?;
        }

        // Release 0.2 reads `is_signed`, and changes no factor if that or `is_resumed` is set.
        let goal = self.intent.goal;
        sqlx::query!(
            "INSERT INTO logins
                 (session_id, goal, scope, on_behalf_of_person_id, is_proven, new_phone, new_seed,
                  flow_id, is_signed, is_resumed, remember, browser_session_id)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)",
            session_id as _,
            goal.as_str(),
            self.intent.scope.as_str(),
            self.intent.on_behalf_of as _,
            state.is_authenticated(),
            state.enrolling().and_then(Credential::phone) as _,
            state.enrolling().and_then(Credential::seed),
            self.ticket.flow_id as _,
            self.authentication.proof == Proof::Signature && goal == Goal::Consent,
            state.is_resumed() && goal != Goal::Account,
            self.intent.remember == Some(true),
            self.ticket.parent_session_id as _,
        )
        .execute(&mut *db)
        .await?;
        PendingLogin::load(db, self.logins.clock.now(), self.ticket).await
    }
}

impl Logins {
    /// Asks the register, if `user` is to act for a patient or to get a patient's scopes. Call it
    /// before the login's transaction.
    pub(super) async fn consult_register(&self, user: Subject, intent: Intent) -> Result<Intent> {
        let capacity = if intent.on_behalf_of.is_some() {
            self.patients.capacity(user, intent.on_behalf_of).await?
        } else if scopes_needing_a_role(&intent.scope).is_empty() {
            return Ok(intent);
        } else {
            self.patients
                .capacity_at(intent.client()?, user, None)
                .await?
        };
        intent.limited_by(&capacity)
    }
}

pub fn scopes_needing_a_role(scopes: &Scopes) -> Scopes {
    scopes.without(&Scopes::of(SCOPES_NEEDING_NO_ROLE))
}

pub async fn login_client(db: &mut PgConnection, id: Option<ClientId>) -> Result<ClientProfile> {
    let if_unknown = Reason::LoginClientUnknown.on_field("client_id", "existence");
    ClientProfile::find_unblocked(db, id, if_unknown).await
}
