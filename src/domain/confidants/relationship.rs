//! The relationship between a patient and a confidant.

use chrono::NaiveDate;
use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Result};
use crate::base::input::{Patch, choice, input};
use crate::domain::audit::Actor;
use crate::domain::records;
use crate::domain::records::{Creatable, Edit, Editable, Listed, Record};
use crate::domain::sessions::{EndReason, Sessions};
use crate::web::http::extract::Ids;

choice! {
    pub enum VerificationStatus { Verified = "VERIFIED", Needed = "VERIFICATION_NEEDED", NotVerified = "NOT_VERIFIED" }
}

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Relationship {
    id: Uuid,
    pub person_id: Uuid,
    confidant_person_id: Uuid,
    verification_status: VerificationStatus,
    verification_reason: Option<String>,
    is_active: bool,
    active_to: Option<NaiveDate>,
    inserted_at: DateTime,
    updated_at: DateTime,
}

pub enum Standing {
    Verified,
    Unverified,
}

impl Relationship {
    /// `None` if it does not exist any more.
    pub fn standing(&self, now: DateTime) -> Option<Standing> {
        let exists = self.is_active && self.active_to.is_none_or(|day| day > now.date_naive());
        exists.then_some(match (self.verification_status, self.verification_reason.as_deref()) {
            (VerificationStatus::Verified, _)
            | (VerificationStatus::Needed, Some("MANUAL_CREATED_BY_DOCTOR")) => Standing::Verified,
            _ => Standing::Unverified,
        })
    }

    pub async fn of_confidant(db: &mut PgConnection, person_id: Uuid) -> Result<Vec<Self>> {
        let mut query = Conditions::on(Self::SELECT);
        Ok(query.and("confidant_person_id = ?", Some(person_id)).0.build_query_as().fetch_all(db).await?)
    }

    fn pair(&self) -> (Uuid, Uuid) {
        (self.person_id, self.confidant_person_id)
    }

    async fn end_sessions(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        let sessions = Sessions::of_relationship(self.person_id, self.confidant_person_id);
        sessions.end(db, EndReason::RelationshipEnded, actor).await
    }
}

input! {
    pub struct Filter {
        person_id: Option<Uuid>,
        confidant_person_id: Option<Uuid>,
        verification_status: Option<VerificationStatus>,
        is_active: Option<bool>,
    }
}

impl Listed for Relationship {
    const SELECT: &str =
        "SELECT id, person_id, confidant_person_id, verification_status, verification_reason,
                                 is_active, active_to, inserted_at, updated_at FROM confidant_relationships";
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        query
            .and("person_id = ?", filter.person_id)
            .and("confidant_person_id = ?", filter.confidant_person_id)
            .and("verification_status = ?", filter.verification_status)
            .and("is_active = ?", filter.is_active);
    }
}

impl Record for Relationship {
    const NAME: &str = "confidant_relationship";
    const TABLE: &str = "confidant_relationships";

    fn id(&self) -> Uuid {
        self.id
    }

    async fn after_delete(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        self.end_sessions(db, actor).await
    }
}

input! {
    pub struct NewRelationship in "relationship" {
        person_id: Uuid,
        confidant_person_id: Uuid,
        verification_status: VerificationStatus,
        verification_reason: Option<String>,
        is_active: Option<bool>,
        active_to: Option<NaiveDate>,
    }
}

impl Creatable for Relationship {
    type New = NewRelationship;

    async fn insert(db: &mut PgConnection, _: &Ids, new: NewRelationship) -> Result<Uuid> {
        ensure_two_people(new.person_id, new.confidant_person_id)?;
        let inserted = sqlx::query_scalar!(
            "INSERT INTO confidant_relationships
                 (person_id, confidant_person_id, verification_status, verification_reason, is_active, active_to)
             VALUES ($1, $2, $3, $4, $5, $6) RETURNING id",
            new.person_id,
            new.confidant_person_id,
            new.verification_status.as_str(),
            new.verification_reason,
            new.is_active.unwrap_or(true),
            new.active_to,
        );
        Ok(inserted.fetch_one(db).await?)
    }
}

input! {
    pub struct RelationshipChanges in "relationship" {
        person_id: Option<Uuid>,
        confidant_person_id: Option<Uuid>,
        verification_status: Option<VerificationStatus>,
        verification_reason: Patch<String>,
        is_active: Option<bool>,
        active_to: Patch<NaiveDate>,
    }
}

impl Editable for Relationship {
    type Changes = RelationshipChanges;

    async fn update(&self, edit: Edit<'_>, changes: RelationshipChanges) -> Result<()> {
        let person_id = changes.person_id.unwrap_or(self.person_id);
        let confidant_person_id = changes.confidant_person_id.unwrap_or(self.confidant_person_id);
        ensure_two_people(person_id, confidant_person_id)?;
        sqlx::query!(
            "UPDATE confidant_relationships SET person_id = $2, confidant_person_id = $3, verification_status = $4,
                    verification_reason = $5, is_active = $6, active_to = $7, updated_at = now()
             WHERE id = $1",
            self.id,
            person_id,
            confidant_person_id,
            changes.verification_status.unwrap_or(self.verification_status).as_str(),
            changes.verification_reason.or(self.verification_reason.clone()),
            changes.is_active.unwrap_or(self.is_active),
            changes.active_to.or(self.active_to),
        )
        .execute(&mut *edit.db)
        .await?;
        let after: Self = records::by_id(edit.db, self.id).await?;
        if after.standing(edit.now).is_none() || after.pair() != self.pair() {
            self.end_sessions(edit.db, edit.actor).await?;
        }
        Ok(())
    }
}

fn ensure_two_people(person_id: Uuid, confidant_person_id: Uuid) -> Result<()> {
    if person_id == confidant_person_id {
        return Err(Error::invalid("confidant_person_id", "exclusion", "must differ from person_id"));
    }
    Ok(())
}
