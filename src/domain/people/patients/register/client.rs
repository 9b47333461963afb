//! The register that the settings choose: the operator's adapter, or the demo's.

use chrono::NaiveDate;

use super::adapter::Adapter;
use super::demo::DemoRegister;
use super::person::{NewPerson, Person, Registered, Search};
use crate::base::config::Config;
use crate::base::error::{Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::Object;

pub enum Register {
    Adapter(Adapter),
    Demo(DemoRegister),
}

impl Register {
    pub fn start(config: &Config, today: NaiveDate) -> Result<Option<Self>> {
        Ok(match &config.patients.register {
            Some(settings) => Some(Self::Adapter(Adapter::new(settings)?)),
            None if config.demo => Some(Self::Demo(DemoRegister::open(&config.data_dir, today)?)),
            None => None,
        })
    }

    /// The demo's register has only its own few people. Anyone else is judged as if there were no
    /// register, so that the demo's other users, and those who are added to it, can sign in.
    pub fn knows_everyone(&self) -> bool {
        matches!(self, Self::Adapter(_))
    }

    pub async fn find(&self, id: PersonId) -> Result<Option<Person>> {
        match self {
            Self::Adapter(adapter) => adapter.find(id).await,
            Self::Demo(demo) => demo.find(id),
        }
    }

    /// Returns only active persons.
    pub async fn search(&self, search: &Search) -> Result<Vec<Person>> {
        let mut found = match self {
            Self::Adapter(adapter) => adapter.search(search).await?,
            Self::Demo(demo) => demo.search(search)?,
        };
        found.retain(|person| person.is_active);
        Ok(found)
    }

    pub async fn validate(&self, person: &Object) -> Result<()> {
        match self {
            Self::Adapter(adapter) => adapter.validate(person).await,
            Self::Demo(demo) => demo.validate(person),
        }
    }

    pub async fn match_or_create(&self, new: &NewPerson<'_>) -> Result<Registered> {
        let registered = match self {
            Self::Adapter(adapter) => adapter.match_or_create(new).await?,
            Self::Demo(demo) => demo.match_or_create(new.person)?,
        };
        if !registered.person.is_active {
            return Err(Reason::PersonNotFound.into());
        }
        Ok(registered)
    }
}
