//! The relationship between a patient and a confidant.

use chrono::NaiveDate;
use serde::{Deserialize, Deserializer, Serialize};
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{PersonId, RelationshipId};
use crate::base::input::{choice, input};
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page, select};
use crate::domain::store::records::{self, Record};

choice! {
    pub enum VerificationStatus {
        Verified = "VERIFIED",
        Needed = "VERIFICATION_NEEDED",
        InReview = "IN_REVIEW",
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
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Unverified,
    Verified,
}

/// The part of a relationship that changes.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct RelationshipState {
    #[serde(deserialize_with = "unverified_if_unknown")]
    pub verification_status: VerificationStatus,
    pub verification_reason: Option<String>,
    pub is_active: bool,
    pub active_to: Option<NaiveDate>,
}

/// The register may come to have statuses that this release does not know.
fn unverified_if_unknown<'de, D: Deserializer<'de>>(
    from: D,
) -> Result<VerificationStatus, D::Error> {
    let status = String::deserialize(from)?.parse();
    Ok(status.unwrap_or(VerificationStatus::NotVerified))
}

impl RelationshipState {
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
}

impl Relationship {
    pub fn state(&self) -> RelationshipState {
        RelationshipState {
            verification_status: self.verification_status,
            verification_reason: self.verification_reason.clone(),
            is_active: self.is_active,
            active_to: self.active_to,
        }
    }

    pub fn standing(&self, now: DateTime) -> Option<Standing> {
        self.state().standing(now)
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

    pub(super) async fn lock_pair(
        db: &mut PgConnection,
        patient: PersonId,
        confidant: PersonId,
    ) -> Result<Option<Self>> {
        let mut query = select::<Self>("*");
        query
            .and("person_id = ?", Some(patient))
            .and("confidant_person_id = ?", Some(confidant));
        query.0.push(" FOR NO KEY UPDATE");
        Ok(query.0.build_query_as().fetch_optional(db).await?)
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
