//! A login that is under way, and the ticket that its holder shows.

use sqlx::PgConnection;
use uuid::Uuid;

use super::{Goal, Intent, Step};
use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::base::scope::Scopes;
use crate::base::secret::{Digest, Secret};
use crate::domain::factors;
use crate::domain::factors::totp::Authenticator;
use crate::domain::factors::{Credential, Phone};
use crate::domain::sessions::Session;
use crate::domain::tokens::{Token, TokenFacts, TokenName};
use crate::web::app::App;

/// A login token's value, and what it is tied to. The API's is tied to nothing. A page's is tied to its
/// browser and its request, so it is worthless anywhere else.
#[derive(Clone)]
pub struct Ticket {
    value: Secret,
    binding: Option<Secret>,
    /// Shared by the steps of one login, so that spending the last one spends them all.
    flow_id: Uuid,
}

impl Ticket {
    pub fn for_api() -> Self {
        Self::of_api(Secret::generate().expose())
    }

    pub fn of_api(bearer: &str) -> Self {
        Self { value: Secret::new(bearer), binding: None, flow_id: Uuid::new_v4() }
    }

    pub fn bound(value: Secret, binding: Secret) -> Self {
        Self { value, binding: Some(binding), flow_id: Uuid::new_v4() }
    }

    /// The ticket for the same holder's next step.
    pub fn next(&self) -> Self {
        Self { value: Secret::generate(), ..self.clone() }
    }

    pub fn value(&self) -> &Secret {
        &self.value
    }

    pub fn digest(&self) -> Digest {
        let bound = |binding: &Secret| Digest::of_parts(&[binding.expose(), self.value.expose()]);
        self.binding.as_ref().map_or_else(|| self.value.digest(), bound)
    }

    /// Six digits alone could be read back from their digest; with the ticket, which is not stored, they cannot.
    pub(super) fn otp_digest(&self, code: &Secret) -> Digest {
        Digest::of_parts(&[self.value.expose(), code.expose()])
    }
}

#[derive(Clone)]
pub struct Pending {
    pub ticket: Ticket,
    pub session: Session,
    pub email: String,
    pub intent: Intent,
    facts: TokenFacts,
    pub(super) is_proven: bool,
    /// The user's working factor.
    current: Option<Credential>,
    /// The factor that is being enrolled.
    candidate: Option<Credential>,
    pub(super) sent_code: Option<(Digest, DateTime)>,
    pub(super) wrong_codes: i32,
}

impl Pending {
    pub async fn find(app: &App, ticket: Ticket) -> Result<Self> {
        Self::load(&mut *app.pool.acquire().await?, app, ticket).await
    }

    pub(super) async fn load(db: &mut PgConnection, app: &App, ticket: Ticket) -> Result<Self> {
        let row = sqlx::query!(
            r#"SELECT t.id, t.name AS "name: TokenName", t.scope AS "token_scope: Scopes", t.expires_at,
                      s AS "session!: Session", u.email,
                      l.goal AS "goal: Goal", l.scope AS "scope: Scopes", l.on_behalf_of_person_id, l.is_proven,
                      l.new_phone AS "new_phone: Phone", l.new_seed,
                      l.otp AS "otp: Digest", l.otp_expires_at, l.otp_attempts, l.flow_id
               FROM tokens t
               JOIN logins l ON l.session_id = t.session_id
               JOIN session_facts s ON s.id = t.session_id
               JOIN users u ON u.id = s.user_id
               WHERE t.id = $1 AND t.value = $2 AND t.expires_at > $3 AND s.end_reason IS NULL"#,
            ticket.digest().token_id(),
            ticket.digest() as _,
            app.now(),
        );
        let row = row.fetch_optional(&mut *db).await?.ok_or(Reason::TokenInvalid)?;
        let client_id = row.session.client_id;
        Ok(Self {
            ticket: Ticket { flow_id: row.flow_id, ..ticket },
            email: row.email,
            intent: Intent {
                goal: row.goal,
                client_id,
                scope: row.scope,
                on_behalf_of: row.on_behalf_of_person_id,
            },
            facts: TokenFacts {
                id: row.id,
                name: row.name,
                scope: row.token_scope,
                expires_at: row.expires_at,
            },
            is_proven: row.is_proven,
            current: factors::active(db, row.session.user_id).await?.and_then(|factor| factor.credential),
            candidate: Credential::of_columns(row.new_phone, row.new_seed),
            sent_code: row.otp.zip(row.otp_expires_at),
            wrong_codes: row.otp_attempts,
            session: row.session,
        })
    }

    /// Judged from the factor as it is now, so a working factor always comes first.
    pub fn step(&self) -> Step {
        match (self.is_proven, &self.current, &self.candidate) {
            (false, Some(_), _) => Step::EnterCode,
            (_, _, Some(_)) => Step::ConfirmFactor,
            (false, None, None) => Step::ChooseFactor,
            (true, _, None) => Step::Done,
        }
    }

    pub fn must_have_reached(&self, goal: Goal) -> Result<()> {
        Reason::WrongStep.when(self.step() != Step::Done || self.intent.goal != goal)
    }

    /// What the next code is checked against.
    pub(super) fn awaited(&self) -> Option<&Credential> {
        if self.step() == Step::EnterCode { self.current.as_ref() } else { self.candidate.as_ref() }
    }

    /// Where the next code is sent, if it goes by SMS.
    pub fn phone(&self) -> Option<&Phone> {
        self.awaited()?.phone()
    }

    /// The authenticator that is being enrolled. One that is in use is never shown again.
    pub fn new_authenticator(&self, app: &App) -> Result<Option<Authenticator>> {
        let seed = self.awaited().and_then(Credential::seed).filter(|_| self.step() == Step::ConfirmFactor);
        seed.map(|seed| Authenticator::open(app, self.session.user_id, &self.email, seed)).transpose()
    }

    pub fn token(&self) -> Token {
        Token::new(&self.facts, &self.session, self.ticket.value.clone())
    }

    /// Leaves nothing of this login behind, nor of the earlier steps that it grew from.
    pub async fn spend(&self, db: &mut PgConnection) -> Result<()> {
        sqlx::query!(
            "DELETE FROM sessions s USING logins l WHERE l.session_id = s.id AND s.user_id = $1 AND l.flow_id = $2",
            self.session.user_id,
            self.ticket.flow_id,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}

pub async fn store(
    db: &mut PgConnection,
    session_id: Uuid,
    ticket: &Ticket,
    intent: &Intent,
    is_proven: bool,
    candidate: Option<&Credential>,
) -> Result<()> {
    sqlx::query!(
        "INSERT INTO logins (session_id, goal, scope, on_behalf_of_person_id, is_proven, new_phone, new_seed, flow_id)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
        session_id,
        intent.goal.as_str(),
        intent.scope.as_str(),
        intent.on_behalf_of,
        is_proven,
        candidate.and_then(Credential::phone) as _,
        candidate.and_then(Credential::seed),
        ticket.flow_id,
    )
    .execute(db)
    .await?;
    Ok(())
}
