//! What a patient's age and legal capacity leave them free to do.

use chrono::NaiveDate;

use super::first_user::PATIENT_ROLE;
use super::register::Person;
use super::service::Patients;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, PersonId};
use crate::base::scope::Scopes;
use crate::domain::people::confidants::Standing;
use crate::domain::sessions::Subject;
use crate::domain::tokens::identity_scopes::{self, OPENID};
use crate::domain::tokens::require_some_scope;

/// From this age a person may sign in and sign up.
const SIGNING_AGE: u32 = 14;
const ADULT_AGE: u32 = 18;

#[derive(Clone)]
pub enum Capacity {
    Full,
    /// Only these scopes.
    ReadOnly(Scopes),
}

impl Capacity {
    /// Fails if none of `scopes` is left.
    pub fn permitted_scopes(&self, scopes: Scopes) -> Result<Scopes> {
        let Self::ReadOnly(allowed) = self else {
            return Ok(scopes);
        };
        // Being known to an app changes no record.
        let is_identity =
            |scope: &str| scopes.contains(OPENID) && identity_scopes::ALL.contains(&scope);
        let kept = scopes.filter(|scope| allowed.contains(scope) || is_identity(scope));
        require_some_scope(
            kept,
            "The patient may only read, and none of these scopes is for reading",
        )
    }
}

impl Patients {
    /// Asks the register about `user`, and about the patient if the user acts for another. The
    /// rule for confidants then finds their relationship as the register has it.
    pub async fn capacity(&self, user: Subject, acting_for: Option<PersonId>) -> Result<Capacity> {
        let Some(own_id) = user.person_id else {
            return Ok(Capacity::Full);
        };
        match acting_for.filter(|id| *id != own_id) {
            Some(patient_id) => {
                let (confidant, patient) =
                    tokio::join!(self.active_person(own_id), self.active_person(patient_id));
                confidant.and(patient).map_err(hide_who_is_registered)?;
                Ok(Capacity::Full)
            }
            None => Ok(self.capacity_of(self.active_person(own_id).await?.as_ref())),
        }
    }

    /// Like [`Self::capacity`], but asks only about someone who is a patient at this client: it is
    /// a patient's app, or they have no other role there. So staff never wait for the register.
    pub async fn capacity_at(
        &self,
        client_id: ClientId,
        user: Subject,
        acting_for: Option<PersonId>,
    ) -> Result<Capacity> {
        if !self.has_register() || user.person_id.is_none() {
            return Ok(Capacity::Full);
        }
        let is_patient = sqlx::query_scalar!(
            "SELECT is_patient_at($1, $2, $3)",
            user.user_id as _,
            client_id as _,
            PATIENT_ROLE,
        );
        if is_patient.fetch_one(&self.pool).await? != Some(true) {
            return Ok(Capacity::Full);
        }
        self.capacity(user, acting_for).await
    }

    pub(super) fn capacity_of(&self, person: Option<&Person>) -> Capacity {
        let Some(person) = person else {
            return Capacity::Full;
        };
        let now = self.clock.now();
        let mut standings = person.confidants.iter().map(|one| one.state.standing(now));
        let is_limited = match self.age(person.birth_date) {
            ..SIGNING_AGE => true,
            SIGNING_AGE..ADULT_AGE => !person.has_legal_capacity_document,
            ADULT_AGE.. => standings.any(|standing| standing == Some(Standing::Verified)),
        };
        if is_limited {
            Capacity::ReadOnly(self.read_only_scopes.clone())
        } else {
            Capacity::Full
        }
    }

    pub fn ensure_of_signing_age(&self, birth_date: NaiveDate) -> Result<()> {
        if self.age(birth_date) < SIGNING_AGE {
            return Err(Reason::PersonTooYoung.into());
        }
        Ok(())
    }

    fn age(&self, birth_date: NaiveDate) -> u32 {
        self.today().years_since(birth_date).unwrap_or(0)
    }
}

/// A confidant gets the same refusal for every miss.
fn hide_who_is_registered(error: Error) -> Error {
    match error.reason {
        Reason::PersonNotFound => Reason::RelationshipUnconfirmed.into(),
        _ => error,
    }
}
