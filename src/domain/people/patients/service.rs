//! Reads persons from the register, and keeps their stored relationships in step with it.

use chrono::NaiveDate;
use chrono_tz::Tz;

use super::register::{Person, Register};
use crate::base::clock::{Clock, DateTime};
use crate::base::config::Config;
use crate::base::db::Pool;
use crate::base::error::{Reason, Result};
use crate::base::ids::PersonId;
use crate::base::scope::Scopes;
use crate::domain::people::confidants::{Confidants, Mirror};

pub struct Patients {
    pub confidants: Confidants,
    pub(super) register: Option<Register>,
    pub(super) read_only_scopes: Scopes,
    pub(super) pool: Pool,
    pub(super) clock: Clock,
    /// A birthday begins at midnight here.
    time_zone: Tz,
}

impl Patients {
    pub fn start(config: &Config, pool: Pool, clock: Clock) -> Result<Self> {
        let mut patients = Self {
            confidants: Confidants::new(config.unverified_confidant_scopes.clone(), clock.clone()),
            register: None,
            read_only_scopes: config.patients.read_only_scopes.clone(),
            pool,
            clock,
            time_zone: config.brand.time_zone,
        };
        patients.register = Register::start(config, patients.today())?;
        Ok(patients)
    }

    pub fn has_register(&self) -> bool {
        self.register.is_some()
    }

    pub(super) fn today(&self) -> NaiveDate {
        self.clock.now().with_timezone(&self.time_zone).date_naive()
    }

    /// Fails unless the person is active. `None` if there is no register to ask.
    pub(super) async fn active_person(&self, id: PersonId) -> Result<Option<Person>> {
        let Some(register) = &self.register else {
            return Ok(None);
        };
        let asked_at = self.clock.now();
        match register.find(id).await? {
            Some(person) if person.is_active => {
                self.mirror(&person, asked_at).await?;
                Ok(Some(person))
            }
            None if !register.knows_everyone() => Ok(None),
            _ => Err(Reason::PersonNotFound.into()),
        }
    }

    pub(super) async fn mirror(&self, person: &Person, asked_at: DateTime) -> Result<()> {
        let mirror = Mirror {
            patient: person.id,
            confidants: &person.confidants,
            asked_at,
        };
        mirror.apply(&self.pool).await
    }
}
