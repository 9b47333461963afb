//! The relationship between a patient and a confidant.

use chrono::NaiveDate;
use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Result};
use crate::base::ids::{PersonId, RelationshipId};
use crate::base::input::{Patch, choice, input};
use crate::domain::people::person_ids::ensure_of_a_person;
use crate::domain::sessions::{EndReason, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page, select};
use crate::domain::store::records::{self, Change, Record};

choice! {
    pub enum VerificationStatus {
        Verified = "VERIFIED",
        Needed = "VERIFICATION_NEEDED",
        NotVerified = "NOT_VERIFIED",
    }
}

#[derive(Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Relationship {
    pub id: RelationshipId,
    pub person_id: PersonId,
    pub confidant_person_id: PersonId,
    pub verification_status: VerificationStatus,
    pub verification_reason: Option<String>,
    pub is_active: bool,
    pub active_to: Option<NaiveDate>,
    pub inserted_at: DateTime,
    pub updated_at: DateTime,
}

impl Listed for Relationship {
    const SELECT: &str = "
        SELECT id, person_id, confidant_person_id, verification_status, verification_reason,
               is_active, active_to, inserted_at, updated_at
        FROM confidant_relationships";
}

impl Record for Relationship {
    const NAME: &str = "confidant_relationship";
    const TABLE: &str = "confidant_relationships";

    type Id = RelationshipId;

    fn id(&self) -> RelationshipId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        None
    }
}

/// Whether a current relationship counts as verified, which decides the confidant's scopes.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    Verified,
    Unverified,
}

impl Relationship {
    /// `None` if the relationship is inactive or has expired.
    pub fn standing(&self, now: DateTime) -> Option<Standing> {
        let has_expired = self.active_to.is_some_and(|day| day <= now.date_naive());
        if !self.is_active || has_expired {
            return None;
        }
        let is_by_doctor = self.verification_reason.as_deref() == Some("MANUAL_CREATED_BY_DOCTOR");
        match self.verification_status {
            VerificationStatus::Verified => Some(Standing::Verified),
            VerificationStatus::Needed if is_by_doctor => Some(Standing::Verified),
            _ => Some(Standing::Unverified),
        }
    }

    pub async fn of_confidant(db: &mut PgConnection, person_id: PersonId) -> Result<Vec<Self>> {
        Self::all_where(db, "confidant_person_id = ?", person_id).await
    }

    pub async fn of_patient(db: &mut PgConnection, person_id: PersonId) -> Result<Vec<Self>> {
        Self::all_where(db, "person_id = ?", person_id).await
    }

    /// The relationships of these pairs of a patient and a confidant.
    pub(super) async fn of_pairs(
        db: &mut PgConnection,
        pairs: &[(PersonId, PersonId)],
    ) -> Result<Vec<Self>> {
        if pairs.is_empty() {
            return Ok(Vec::new());
        }
        let (patients, confidants): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
        let mut query = select::<Self>("*");
        query
            .and("person_id = ANY (?)", Some(patients))
            .and("confidant_person_id = ANY (?)", Some(confidants));
        let mut found: Vec<Self> = query.0.build_query_as().fetch_all(db).await?;
        found.retain(|relationship| pairs.contains(&relationship.pair()));
        Ok(found)
    }

    async fn all_where(
        db: &mut PgConnection,
        condition: &'static str,
        person_id: PersonId,
    ) -> Result<Vec<Self>> {
        let mut query = select::<Self>("*");
        query.and(condition, Some(person_id));
        Ok(query.0.build_query_as().fetch_all(db).await?)
    }

    pub(super) fn pair(&self) -> (PersonId, PersonId) {
        (self.person_id, self.confidant_person_id)
    }

    async fn end_sessions(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        let sessions = SessionSelector::of_relationship(self.person_id, self.confidant_person_id);
        sessions.end(db, EndReason::RelationshipEnded, actor).await
    }
}

input! {
    pub struct RelationshipFilter {
        person_id: Option<PersonId>,
        confidant_person_id: Option<PersonId>,
        verification_status: Option<VerificationStatus>,
        is_active: Option<bool>,
    }
}

pub async fn list(
    db: &mut PgConnection,
    listing: Listing<RelationshipFilter>,
) -> Result<Page<Relationship>> {
    let narrow = |filter: &RelationshipFilter, query: &mut Conditions| {
        query
            .and("person_id = ?", filter.person_id)
            .and("confidant_person_id = ?", filter.confidant_person_id)
            .and("verification_status = ?", filter.verification_status)
            .and("is_active = ?", filter.is_active);
    };
    listing.fetch(db, narrow).await
}

pub async fn find(db: &mut PgConnection, id: RelationshipId) -> Result<Relationship> {
    records::find(db, id).await
}

input! {
    pub struct NewRelationship in "relationship" {
        person_id: PersonId,
        confidant_person_id: PersonId,
        verification_status: VerificationStatus,
        verification_reason: Option<String>,
        is_active: Option<bool>,
        active_to: Option<NaiveDate>,
    }
}

pub async fn create(
    db: &mut PgConnection,
    actor: Actor,
    new: NewRelationship,
) -> Result<Relationship> {
    ensure_two_people(db, (new.person_id, new.confidant_person_id), None).await?;
    let id = sqlx::query_scalar!(
        r#"INSERT INTO confidant_relationships
               (person_id, confidant_person_id, verification_status, verification_reason,
                is_active, active_to)
           VALUES ($1, $2, $3, $4, $5, $6)
           RETURNING id AS "id: RelationshipId""#,
        new.person_id as _,
        new.confidant_person_id as _,
        new.verification_status.as_str(),
        new.verification_reason,
        new.is_active.unwrap_or(true),
        new.active_to,
    )
    .fetch_one(&mut *db)
    .await?;
    records::finish_creation(db, actor, id).await
}

input! {
    pub struct RelationshipChanges in "relationship" {
        person_id: Option<PersonId>,
        confidant_person_id: Option<PersonId>,
        verification_status: Option<VerificationStatus>,
        verification_reason: Patch<String>,
        is_active: Option<bool>,
        active_to: Patch<NaiveDate>,
    }
}

/// The confidant's sessions for the patient end if the change leaves these two with no
/// relationship.
pub async fn update(
    db: &mut PgConnection,
    actor: Actor,
    now: DateTime,
    id: RelationshipId,
    changes: RelationshipChanges,
) -> Result<Relationship> {
    let before = Change::<Relationship>::begin(db, actor, id).await?;
    let person_id = changes.person_id.unwrap_or(before.person_id);
    let confidant_person_id = changes
        .confidant_person_id
        .unwrap_or(before.confidant_person_id);
    ensure_two_people(db, (person_id, confidant_person_id), Some(&before)).await?;

    sqlx::query!(
        "UPDATE confidant_relationships
         SET person_id = $2,
             confidant_person_id = $3,
             verification_status = $4,
             verification_reason = $5,
             is_active = $6,
             active_to = $7,
             updated_at = now()
         WHERE id = $1",
        id as _,
        person_id as _,
        confidant_person_id as _,
        changes
            .verification_status
            .unwrap_or(before.verification_status)
            .as_str(),
        changes
            .verification_reason
            .or(before.verification_reason.clone()),
        changes.is_active.unwrap_or(before.is_active),
        changes.active_to.or(before.active_to),
    )
    .execute(&mut *db)
    .await?;

    let after = find(db, id).await?;
    if after.standing(now).is_none() || after.pair() != before.pair() {
        before.end_sessions(db, actor).await?;
    }
    before.finish(db, "updated").await
}

pub async fn delete(db: &mut PgConnection, actor: Actor, id: RelationshipId) -> Result<()> {
    let relationship: Relationship = records::delete(db, actor, id).await?;
    relationship.end_sessions(db, actor).await
}

/// An id that is stored already is not checked again, so that the relationship can still be ended.
async fn ensure_two_people(
    db: &mut PgConnection,
    (person_id, confidant_person_id): (PersonId, PersonId),
    before: Option<&Relationship>,
) -> Result<()> {
    if before.is_none_or(|before| before.person_id != person_id) {
        ensure_of_a_person(db, "person_id", person_id, None).await?;
    }
    if before.is_none_or(|before| before.confidant_person_id != confidant_person_id) {
        ensure_of_a_person(db, "confidant_person_id", confidant_person_id, None).await?;
    }
    if person_id == confidant_person_id {
        return Err(Error::invalid(
            "confidant_person_id",
            "exclusion",
            "must differ from person_id",
        ));
    }
    Ok(())
}
