//! Confidants: people who act for a patient. Login, approval and every refresh ask here.

pub mod relationship;

use relationship::{Relationship, Standing};
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::{Reason, Result};
use crate::base::scope::Scopes;
use crate::domain::sessions::{Applicant, Subject};
use crate::domain::users::account::Account;
use crate::web::app::App;

/// The subject of a sign-in by `user`: the patient `person_id` if one is named, or else the user.
pub async fn subject(
    db: &mut PgConnection,
    app: &App,
    user: Subject,
    person_id: Option<Uuid>,
) -> Result<Subject> {
    let Some(person_id) = person_id.filter(|id| Some(*id) != user.person_id) else { return Ok(user) };
    // One answer for every miss, so that no one can probe who has an account.
    let unconfirmed = Reason::RelationshipUnconfirmed;
    let applicant = Applicant { user_id: user.user_id, person_id: user.person_id.ok_or(unconfirmed)? };
    standing(db, app, Some(person_id), applicant).await?;
    let patient = Account::by_person(db, person_id).await?.ok_or(unconfirmed)?;
    Reason::UserBlocked.when(patient.is_blocked)?;
    Ok(Subject { applicant: Some(applicant), ..patient.subject() })
}

/// Those of `scopes` that whoever is acting may have.
pub async fn permitted(
    db: &mut PgConnection,
    app: &App,
    subject: Subject,
    client_allows_confidants: bool,
    scopes: Scopes,
) -> Result<Scopes> {
    let Some(applicant) = subject.applicant else { return Ok(scopes) };
    // Otherwise the confidant of a patient who is also a doctor would gain the doctor's place at a clinic.
    if !client_allows_confidants {
        return Err(Reason::RelationshipUnconfirmed.hint("This client's type takes no confidants"));
    }
    Ok(match standing(db, app, subject.person_id, applicant).await? {
        Standing::Verified => scopes,
        Standing::Unverified => scopes.intersection(&app.config.unverified_confidant_scopes),
    })
}

async fn standing(
    db: &mut PgConnection,
    app: &App,
    person_id: Option<Uuid>,
    applicant: Applicant,
) -> Result<Standing> {
    let relationships = Relationship::of_confidant(db, applicant.person_id).await?;
    let relationship = relationships.iter().find(|one| Some(one.person_id) == person_id);
    relationship.and_then(|one| one.standing(app.now())).ok_or_else(|| Reason::RelationshipUnconfirmed.into())
}

/// A patient for whom a confidant may act.
pub struct Ward {
    pub person_id: Uuid,
    /// `settings.name` if the user has one, else the e-mail address.
    pub name: String,
}

pub async fn wards(db: &mut PgConnection, app: &App, confidant_person_id: Uuid) -> Result<Vec<Ward>> {
    let relationships = Relationship::of_confidant(db, confidant_person_id).await?;
    let existing = relationships.iter().filter(|one| one.standing(app.now()).is_some());
    let found = sqlx::query_as!(
        Ward,
        r#"SELECT person_id AS "person_id!", coalesce(settings ->> 'name', email) AS "name!"
           FROM users WHERE person_id = ANY($1) AND NOT is_blocked ORDER BY 2"#,
        &existing.map(|one| one.person_id).collect::<Vec<_>>()
    );
    Ok(found.fetch_all(db).await?)
}
