//! The register's part in a sign-up: it checks the person, then finds or creates them.

use super::first_user::Arrival;
use super::register::{NewPerson, Register};
use super::service::Patients;
use super::signers::Signatory;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::{Field, Object};
use crate::domain::people::users::SigningAs;
use crate::signatures::Signer;

impl Patients {
    pub async fn ensure_may_sign_up(&self) -> Result<()> {
        self.register()?;
        Self::ensure_may_create_users(&mut *self.pool.acquire().await?).await
    }

    fn register(&self) -> Result<&Register> {
        Ok(self.register.as_ref().ok_or(Reason::SignUpNotSetUp)?)
    }

    pub async fn validate(&self, person: &Object) -> Result<()> {
        self.register()?.validate(person).await
    }

    /// A signer who has a user already is only signed in.
    pub async fn sign_up(&self, signer: &Signer, new: &NewPerson<'_>) -> Result<Signatory> {
        let holder = self.holder_of(signer, SigningAs::Patient).await?;
        if let Some(signatory) = self.as_known_patient(holder).await? {
            return Ok(signatory);
        }
        let asked_at = self.clock.now();
        let person = self.register()?.match_or_create(new).await?.person;
        self.ensure_of_signing_age(person.birth_date)?;
        self.mirror(&person, asked_at).await?;
        self.as_signatory(&person, Arrival::SignsUp(signer)).await
    }

    /// The confidant who signs a ward up. They must be a patient here themselves.
    pub async fn applicant(&self, signer: &Signer) -> Result<Signatory> {
        let find = async {
            let holder = self.holder_of(signer, SigningAs::Patient).await?;
            let known = self
                .as_known_patient(Some(holder.ok_or(Reason::PersonUnknown)?))
                .await?;
            known.ok_or(Error::from(Reason::PersonNotFound))
        };
        find.await.map_err(|error| match error.reason {
            Reason::PersonUnknown => Reason::ApplicantUserNotFound.into(),
            Reason::UserBlocked => Reason::ApplicantBlocked.into(),
            Reason::PersonNotFound => Reason::ApplicantPersonNotFound.into(),
            _ => error,
        })
    }

    /// The register creates the relationship, and the ward gets a user only if it has.
    pub async fn sign_ward_up(
        &self,
        confidant: &Signatory,
        new: &NewPerson<'_>,
    ) -> Result<PersonId> {
        let asked_at = self.clock.now();
        let registered = self.register()?.match_or_create(new).await?;
        let ward = &registered.person;
        if Some(ward.id) == confidant.person_id
            || !ward.has_confidant(confidant.person_id, asked_at)
        {
            return Err(Reason::RelationshipUnconfirmed.into());
        }
        self.mirror(ward, asked_at).await?;
        // Someone who was matched by other data may not have the number that the confidant gave.
        let tax_id = String::read(new.person, "tax_id")
            .ok()
            .filter(|_| registered.is_new);
        self.user_for(
            ward,
            Arrival::AsWard {
                tax_id: tax_id.as_deref(),
            },
        )
        .await?;
        Ok(ward.id)
    }
}
