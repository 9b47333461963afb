//! Whom a signature stands for: its signer, and the ward whom a confidant names in it.

use super::capacity::Capacity;
use super::first_user::Arrival;
use super::register::{Document, Person, Register, Search};
use super::service::Patients;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{PersonId, UserId};
use crate::base::input::{Name, input};
use crate::domain::people::users::{Drfo, SigningAs, TaxIdHolder};
use crate::signatures::Signer;

/// The user whom a signature logs in.
#[derive(Clone)]
pub struct Signatory {
    pub user_id: UserId,
    pub person_id: Option<PersonId>,
    pub capacity: Capacity,
}

impl From<TaxIdHolder> for Signatory {
    fn from(holder: TaxIdHolder) -> Self {
        Self {
            user_id: holder.id,
            person_id: holder.person_id,
            capacity: Capacity::Full,
        }
    }
}

input! {
    /// What a confidant signs to log in for a patient.
    pub struct NamedWard {
        last_name: Name,
        given_name: Name,
        tax_id: Option<Name>,
        document: Option<Document>,
    }
}

impl Patients {
    /// The user who has the signer's number.
    pub async fn holder_of(
        &self,
        signer: &Signer,
        signing_as: SigningAs,
    ) -> Result<Option<TaxIdHolder>> {
        let drfo = Drfo::new(signer.drfo()?);
        drfo.kind().ok_or(Reason::PersonUnknown)?;
        drfo.holder(&mut *self.pool.acquire().await?, signing_as)
            .await
    }

    /// Checks a patient against the register, and at their first sign-in creates their user.
    pub async fn signatory(
        &self,
        signer: &Signer,
        holder: Option<TaxIdHolder>,
        signing_as: SigningAs,
    ) -> Result<Signatory> {
        let is_patient = signing_as == SigningAs::Patient
            || holder.is_some_and(|holder| holder.is_only_a_patient());
        let Some(register) = self.register.as_ref().filter(|_| is_patient) else {
            return Ok(holder.ok_or(Reason::PersonUnknown)?.into());
        };
        if let Some(signatory) = self.as_known_patient(holder).await? {
            return Ok(signatory);
        }

        // A user with this number and no person is someone's at work. Their employer gave the
        // number, so that user must not come by the person's records.
        let asked_at = self.clock.now();
        let found = persons_with(register, &Drfo::new(signer.drfo()?)).await?;
        match (&found[..], holder) {
            ([person], _) => {
                self.ensure_of_signing_age(person.birth_date)?;
                self.mirror(person, asked_at).await?;
                self.as_signatory(person, Arrival::SignsIn(signer)).await
            }
            ([], Some(holder)) if !register.knows_everyone() => Ok(holder.into()),
            ([], Some(_)) => Err(Reason::PersonNotFound.into()),
            ([], None) => Err(Reason::PersonUnknown.into()),
            _ => Err(Reason::PersonAmbiguous.into()),
        }
    }

    /// Checks the block, the person and the age. `None` unless `holder` is a person's user.
    pub(super) async fn as_known_patient(
        &self,
        holder: Option<TaxIdHolder>,
    ) -> Result<Option<Signatory>> {
        if holder.is_some_and(|holder| holder.is_blocked) {
            return Err(Reason::UserBlocked.into());
        }
        let Some((holder, person_id)) = holder.and_then(|holder| Some((holder, holder.person_id?)))
        else {
            return Ok(None);
        };
        let person = self.active_person(person_id).await?;
        if let Some(person) = &person {
            self.ensure_of_signing_age(person.birth_date)?;
        }
        Ok(Some(Signatory {
            capacity: self.capacity_of(person.as_ref()),
            ..holder.into()
        }))
    }

    pub(super) async fn as_signatory(
        &self,
        person: &Person,
        arrival: Arrival<'_>,
    ) -> Result<Signatory> {
        Ok(Signatory {
            user_id: self.user_for(person, arrival).await?,
            person_id: Some(person.id),
            capacity: self.capacity_of(Some(person)),
        })
    }

    /// `None` unless exactly one person fits. The ward gets a user only if `confidant` is theirs.
    pub async fn ward(
        &self,
        named: NamedWard,
        confidant: Option<PersonId>,
    ) -> Result<Option<PersonId>> {
        let search = Search {
            document: named.document.filter(|_| named.tax_id.is_none()),
            tax_id: named.tax_id.map(|tax_id| tax_id.0),
            last_name: Some(named.last_name.0),
            given_name: Some(named.given_name.0),
        };
        let number = search.number().ok_or_else(|| Error::blank(["tax_id"]))?;
        if let Some(register) = &self.register {
            let asked_at = self.clock.now();
            match &register.search(&search).await?[..] {
                [person] if person.has_confidant(confidant, asked_at) => {
                    self.mirror(person, asked_at).await?;
                    let tax_id = search.tax_id.as_deref();
                    self.user_for(person, Arrival::AsWard { tax_id }).await?;
                    return Ok(Some(person.id));
                }
                [] if !register.knows_everyone() => {}
                _ => return Ok(None),
            }
        }
        // Only the register could check the names.
        let db = &mut *self.pool.acquire().await?;
        match Drfo::new(number).holder(db, SigningAs::Patient).await {
            Err(error) if error.is_refusal() => Ok(None),
            holder => Ok(holder?.and_then(|holder| holder.person_id)),
        }
    }
}

async fn persons_with(register: &Register, drfo: &Drfo) -> Result<Vec<Person>> {
    let mut found: Vec<Person> = Vec::new();
    for number in drfo.cyrillic_spellings() {
        let mut search = Search::default();
        match drfo.kind().and_then(|kind| kind.document_type()) {
            Some(kind) => {
                search.document = Some(Document {
                    r#type: kind.into(),
                    number,
                })
            }
            None => search.tax_id = Some(number),
        }
        for person in register.search(&search).await? {
            if found.iter().all(|earlier| earlier.id != person.id) {
                found.push(person);
            }
        }
    }
    Ok(found)
}
