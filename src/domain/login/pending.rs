//! A login in progress, as it is stored between its steps.

use sqlx::PgConnection;

use super::intent::{Goal, Intent};
use super::state::{State, Step};
use super::ticket::Ticket;
use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, LoginFlowId, PersonId, SessionId, TokenId, UserId};
use crate::base::net::sms::Phone;
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::people::factors::{self, Credential};
use crate::domain::people::users;
use crate::domain::sessions::{Authentication, Proof, Session, Subject};
use crate::domain::tokens::{Token, TokenFacts, TokenName};

#[derive(Clone)]
pub struct PendingLogin {
    /// Also says in which browser, if any.
    pub ticket: Ticket,
    pub session_id: SessionId,
    pub user_id: UserId,
    pub person_id: Option<PersonId>,
    pub login_name: String,
    pub intent: Intent,
    pub(super) state: State,
    pub(super) authentication: Authentication,
    /// Its expiry is the login's deadline.
    facts: TokenFacts,
    /// The factor that the user has enrolled and enabled.
    current_factor: Option<Credential>,
    pub has_passkeys: bool,
    /// The digests of the SMS codes that are currently valid.
    pub(super) live_codes: Vec<Digest>,
    /// The SMS gateway has confirmed that it sent one of them.
    pub is_code_sent: bool,
    pub(super) wrong_codes: i32,
}

impl PendingLogin {
    pub(super) async fn load(db: &mut PgConnection, now: DateTime, ticket: Ticket) -> Result<Self> {
        let row = sqlx::query!(
            r#"SELECT t.id AS "id: TokenId", t.name AS "name: TokenName", t.expires_at,
                      t.scope AS "token_scope: Scopes", t.session_id AS "session_id: SessionId",
                      u.id AS "user_id: UserId", u.person_id AS "person_id: PersonId", u.email,
                      s.client_id AS "client_id: ClientId",
                      l.goal AS "goal: Goal", l.scope AS "scope: Scopes",
                      l.on_behalf_of_person_id AS "on_behalf_of_person_id: PersonId",
                      l.new_phone AS "new_phone: Phone", l.new_seed, l.otp_attempts,
                      l.is_proven, l.is_resumed, l.remember,
                      (l.otp_expires_at > $3) IS TRUE AS "is_code_sent!",
                      l.flow_id AS "flow_id: LoginFlowId",
                      l.browser_session_id AS "browser_session_id: SessionId",
                      ARRAY(
                          SELECT code
                          FROM unnest(l.otp || l.unconfirmed_otps,
                                      l.otp_expires_at || l.unconfirmed_otp_expiries)
                              AS sent (code, expires_at)
                          WHERE sent.expires_at > $3
                      ) AS "live_codes!: Vec<Digest>"
               FROM tokens t
               JOIN logins l ON l.session_id = t.session_id
               JOIN sessions s ON s.id = t.session_id
               LEFT JOIN session_facts f ON f.id = t.session_id
               JOIN users u ON u.id = s.user_id
               WHERE t.id = $1 AND t.value = $2 AND t.expires_at > $3
                 AND coalesce(f.end_reason, s.end_reason) IS NULL
                 AND NOT awaits_ending(s.id)
                 AND f.client_id IS NOT DISTINCT FROM s.client_id -- or else its client has been deleted
                 AND (l.browser_session_id IS NULL
                      OR EXISTS (SELECT FROM sessions
                                 WHERE id = l.browser_session_id AND end_reason IS NULL))"#,
            ticket.digest().token_id(),
            ticket.digest() as _,
            now,
        );
        let row = row
            .fetch_optional(&mut *db)
            .await?
            .ok_or(Reason::TokenInvalid)?;
        request_context::annotate(|log| {
            log.user_id = Some(row.user_id);
            log.client_id = row.client_id;
        });

        let authentication = Authentication::of_session(db, row.session_id).await?;
        let factor = factors::active(db, row.user_id).await?;
        let current_factor = factor.and_then(|factor| factor.credential);
        let has_passkeys = factors::has_passkeys(db, row.user_id).await?;
        let enrolling = Credential::from_columns(row.new_phone, row.new_seed);
        // The user's factors are read afresh, so that an existing one is always asked for first.
        let state = if row.is_proven {
            State::Authenticated {
                is_resumed: row.is_resumed,
                enrolling,
            }
        } else if current_factor.is_some() || has_passkeys {
            State::AwaitingFactor
        } else {
            State::AwaitingEnrolment(enrolling)
        };

        Ok(Self {
            ticket: ticket.in_flow(row.flow_id, row.browser_session_id),
            session_id: row.session_id,
            user_id: row.user_id,
            person_id: row.person_id,
            login_name: users::login_name(row.user_id, row.email),
            intent: Intent {
                goal: row.goal,
                client_id: row.client_id,
                scope: row.scope,
                on_behalf_of: row.on_behalf_of_person_id,
                remember: Some(row.remember),
            },
            state,
            authentication: authentication.ok_or(Reason::TokenInvalid)?,
            facts: TokenFacts {
                id: row.id,
                name: row.name,
                scope: row.token_scope,
                expires_at: row.expires_at,
            },
            current_factor,
            has_passkeys,
            live_codes: row.live_codes,
            is_code_sent: row.is_code_sent,
            wrong_codes: row.otp_attempts,
        })
    }

    /// Takes the browser's lock and reads the login again, because a parallel request may have
    /// moved it on or ended it. The caller holds the user's lock.
    pub(super) async fn reload(&self, db: &mut PgConnection, now: DateTime) -> Result<Self> {
        if let Some(browser) = self.ticket.browser() {
            browser.lock(db).await?;
        }
        Self::load(db, now, self.ticket.clone()).await
    }

    pub fn step(&self) -> Step {
        self.state.step()
    }

    pub(super) fn deadline(&self) -> DateTime {
        self.facts.expires_at
    }

    pub fn is_authenticated(&self) -> bool {
        self.state.is_authenticated()
    }

    /// A signed-in browser stood in for the proof. Anyone may be using that browser.
    pub fn is_resumed(&self) -> bool {
        self.state.is_resumed()
    }

    /// An app brought the user's signature, in a link or in a call of its own.
    pub fn is_signed(&self) -> bool {
        self.authentication.proof == Proof::Signature && self.intent.goal == Goal::Consent
    }

    pub fn must_have_reached(&self, goal: Goal) -> Result<()> {
        if !self.is_authenticated() || self.intent.goal != goal {
            return Err(Reason::WrongStep.into());
        }
        Ok(())
    }

    pub fn has_factor(&self) -> bool {
        self.current_factor.is_some() || self.has_passkeys
    }

    /// Whether the user has an app or SMS.
    pub fn has_code_factor(&self) -> bool {
        self.current_factor.is_some()
    }

    /// The patient to act for. One named by the login itself overrides the one `chosen` in a page's
    /// form.
    pub fn acting_for(&self, chosen: Option<PersonId>) -> Option<PersonId> {
        self.intent.on_behalf_of.or(chosen)
    }

    /// What the next code is checked against.
    pub(super) fn awaited_credential(&self) -> Option<&Credential> {
        match &self.state {
            State::AwaitingFactor => self.current_factor.as_ref(),
            state => state.enrolling(),
        }
    }

    /// Where the next code is sent, if it goes by SMS.
    pub fn phone(&self) -> Option<&Phone> {
        self.awaited_credential()?.phone()
    }

    pub fn awaits_app(&self) -> bool {
        self.awaited_credential()
            .is_some_and(|credential| credential.seed().is_some())
    }

    /// The user, acting for no one else.
    pub fn subject(&self) -> Subject {
        Subject {
            user_id: self.user_id,
            person_id: self.person_id,
            applicant: None,
        }
    }

    /// The token for the next step. Only the API returns one, and every API login has a client.
    pub(super) fn token(&self) -> Result<Token> {
        let session = Session {
            id: self.session_id,
            ..Session::of_login(self.subject(), self.intent.client()?, self.facts.expires_at)
        };
        Ok(Token::new(
            &self.facts,
            &session,
            self.ticket.value().clone(),
        ))
    }

    /// Deletes this step of the login and all its earlier steps.
    pub async fn spend(&self, db: &mut PgConnection) -> Result<()> {
        sqlx::query!(
            "DELETE FROM sessions s
             USING logins l
             WHERE l.session_id = s.id AND s.user_id = $1 AND l.flow_id = $2",
            self.user_id as _,
            self.ticket.flow_id as _,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}
