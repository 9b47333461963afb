//! Whom a confidant may act for, and with which scopes. This is checked at login, at approval and
//! at every refresh.

use sqlx::PgConnection;

use super::relationship::{Relationship, Standing};
use crate::base::clock::Clock;
use crate::base::error::{Reason, Result};
use crate::base::ids::{PersonId, UserId};
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::domain::people::users::Account;
use crate::domain::sessions::Subject;
use crate::domain::store::batch::column;
use crate::domain::tokens::identity_scopes::OPENID;

#[derive(Clone)]
pub struct Confidants {
    /// The only scopes that a confidant may approve until the relationship is verified.
    unverified_scopes: Scopes,
    clock: Clock,
}

/// A patient for whom a confidant may act.
pub struct RepresentedPatient {
    pub person_id: PersonId,
    pub name: String,
}

/// Someone who may act for a patient, or once did.
pub struct Confidant {
    pub user_id: UserId,
    pub name: String,
    /// `None` once the relationship is over.
    pub standing: Option<Standing>,
}

impl Confidants {
    pub fn new(unverified_scopes: Scopes, clock: Clock) -> Self {
        Self {
            unverified_scopes,
            clock,
        }
    }

    /// The subject of a sign-in by `user`: the patient `person_id` if one is named, or else the
    /// user.
    pub async fn subject(
        &self,
        db: &mut PgConnection,
        user: Subject,
        person_id: Option<PersonId>,
    ) -> Result<Subject> {
        let person_id = match person_id {
            Some(id) if Some(id) != user.person_id => id,
            _ => return Ok(user),
        };
        request_context::annotate(|log| log.is_by_confidant = true);
        // Every failure gets the same refusal, so that no one can probe who has an account.
        let unconfirmed = Reason::RelationshipUnconfirmed;
        let applicant = user.as_applicant().ok_or(unconfirmed)?;
        let standings = self
            .standings(db, &[Some((person_id, applicant.person_id))])
            .await?;
        if !matches!(standings[..], [Some(_)]) {
            return Err(unconfirmed.into());
        }
        let patient = Account::by_person(db, person_id)
            .await?
            .ok_or(unconfirmed)?;
        if patient.is_blocked {
            return Err(Reason::UserBlocked.into());
        }
        Ok(Subject {
            applicant: Some(applicant),
            ..patient.subject()
        })
    }

    /// Narrows `scopes` to what a confidant may have. Users who act for themselves keep them all.
    /// `standing` is the subject's, from [`Self::standing_of`].
    pub fn permitted_scopes(
        &self,
        subject: Subject,
        standing: Option<Standing>,
        is_at_patient_app: bool,
        scopes: Scopes,
    ) -> Result<Scopes> {
        if subject.applicant.is_none() {
            return Ok(scopes);
        }
        // Without this check, the confidant of a patient who is also a doctor would gain that
        // doctor's access at a clinic.
        if !is_at_patient_app {
            return Err(
                Reason::RelationshipUnconfirmed.hint("This client's type takes no confidants")
            );
        }
        match standing.ok_or(Reason::RelationshipUnconfirmed)? {
            Standing::Verified => Ok(scopes),
            Standing::Unverified => {
                let allowed = scopes.intersection(&self.unverified_scopes);
                // `openid` only identifies whose data the other scopes reach, so it is never
                // granted alone.
                if allowed.is_empty() {
                    return Ok(allowed);
                }
                let openid = scopes.intersection(&Scopes::of(OPENID));
                Ok(allowed.union(&openid))
            }
        }
    }

    /// False unless a confidant acts for `subject`, and their relationship is verified now.
    pub async fn is_verified(&self, db: &mut PgConnection, subject: Subject) -> Result<bool> {
        Ok(self.standing_of(db, subject).await? == Some(Standing::Verified))
    }

    pub async fn patients(
        &self,
        db: &mut PgConnection,
        confidant_person_id: PersonId,
    ) -> Result<Vec<RepresentedPatient>> {
        let mut relationships = Relationship::of_confidant(db, confidant_person_id).await?;
        relationships.retain(|relationship| relationship.standing(self.clock.now()).is_some());
        let person_ids: Vec<PersonId> = relationships
            .iter()
            .map(|relationship| relationship.person_id)
            .collect();

        let mut patients = Vec::new();
        for person in find_people(db, &person_ids, &[]).await? {
            if !person.is_blocked
                && let Some(person_id) = person.person_id
            {
                patients.push(RepresentedPatient {
                    person_id,
                    name: person.name,
                });
            }
        }
        Ok(patients)
    }

    /// The current confidants of `patient`, plus the users in `former` even if their relationship
    /// is over.
    pub async fn of_patient(
        &self,
        db: &mut PgConnection,
        patient: Subject,
        former: &[UserId],
    ) -> Result<Vec<Confidant>> {
        let now = self.clock.now();
        let mut relationships = match patient.person_id {
            Some(person_id) => Relationship::of_patient(db, person_id).await?,
            None => Vec::new(),
        };
        relationships.retain(|relationship| relationship.standing(now).is_some());
        let current: Vec<PersonId> = relationships
            .iter()
            .map(|relationship| relationship.confidant_person_id)
            .collect();

        let to_confidant = |person: Person| {
            let relationship = relationships
                .iter()
                .find(|relationship| Some(relationship.confidant_person_id) == person.person_id);
            let standing = relationship.and_then(|relationship| relationship.standing(now));
            Confidant {
                user_id: person.user_id,
                name: person.name,
                standing,
            }
        };
        let people = find_people(db, &current, former).await?;
        Ok(people.into_iter().map(to_confidant).collect())
    }

    /// `None` unless a confidant acts for `subject`, and their relationship is current.
    pub async fn standing_of(
        &self,
        db: &mut PgConnection,
        subject: Subject,
    ) -> Result<Option<Standing>> {
        Ok(self.standing_of_each(db, &[subject]).await?.pop().flatten())
    }

    pub async fn standing_of_each(
        &self,
        db: &mut PgConnection,
        subjects: &[Subject],
    ) -> Result<Vec<Option<Standing>>> {
        let pair = |subject: &Subject| Some((subject.person_id?, subject.applicant?.person_id));
        self.standings(db, &column(subjects, pair)).await
    }

    /// Each pair is of a patient and a confidant.
    async fn standings(
        &self,
        db: &mut PgConnection,
        pairs: &[Option<(PersonId, PersonId)>],
    ) -> Result<Vec<Option<Standing>>> {
        let wanted: Vec<_> = pairs.iter().flatten().copied().collect();
        let relationships = Relationship::of_pairs(db, &wanted).await?;
        Ok(column(pairs, |pair| {
            let found = relationships.iter().find(|one| Some(one.pair()) == *pair);
            found?.standing(self.clock.now())
        }))
    }
}

struct Person {
    user_id: UserId,
    person_id: Option<PersonId>,
    /// `settings.name` if the user has one, else the e-mail address, else an id.
    name: String,
    is_blocked: bool,
}

async fn find_people(
    db: &mut PgConnection,
    person_ids: &[PersonId],
    user_ids: &[UserId],
) -> Result<Vec<Person>> {
    let people = sqlx::query_as!(
        Person,
        r#"SELECT coalesce(settings ->> 'name', email, person_id::text, id::text) AS "name!",
                  id AS user_id, person_id AS "person_id: _", is_blocked
           FROM users
           WHERE person_id = ANY($1) OR id = ANY($2)
           ORDER BY 1"#,
        person_ids as _,
        user_ids as _,
    );
    Ok(people.fetch_all(db).await?)
}
