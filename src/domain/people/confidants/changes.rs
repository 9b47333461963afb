//! Creating, changing and deleting a relationship.

use chrono::NaiveDate;
use sqlx::PgConnection;

use super::relationship::{Relationship, VerificationStatus, find};
use crate::base::clock::DateTime;
use crate::base::db;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{PersonId, RelationshipId, new_id};
use crate::base::input::{Patch, input};
use crate::domain::people::person_ids::ensure_of_a_person;
use crate::domain::sessions::{EndReason, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::domain::store::records::{self, Change};
use crate::domain::store::versions;

input! {
    pub struct NewRelationship in "relationship" {
        /// Its id in the register of persons.
        id: Option<RelationshipId>,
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
    lock_patient(db, new.person_id).await?;
    let id = new.id.unwrap_or_else(new_id);
    let inserted = sqlx::query!(
        "INSERT INTO confidant_relationships
             (id, person_id, confidant_person_id, verification_status, verification_reason,
              is_active, active_to)
         VALUES ($1, $2, $3, $4, $5, $6, $7)
         ON CONFLICT (id) DO NOTHING",
        id as _,
        new.person_id as _,
        new.confidant_person_id as _,
        new.verification_status.as_str(),
        new.verification_reason,
        new.is_active.unwrap_or(true),
        new.active_to,
    )
    .execute(&mut *db)
    .await?;
    if inserted.rows_affected() == 0 {
        return Err(Error::taken("id"));
    }
    records::finish_creation(db, actor, id).await
}

/// A relationship that is not there yet cannot be locked, so its writers lock its patient's id.
pub(super) async fn lock_patient(db: &mut PgConnection, person_id: PersonId) -> Result<()> {
    db::advisory_lock(db, &format!("relationships of {person_id}")).await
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
        end_sessions(db, actor, &before).await?;
    }
    before.finish(db, "updated").await
}

/// Like [`update`], but if `changes` names both people, the id need not be known. Their relationship
/// then takes this id, or is created with it.
pub async fn upsert(
    db: &mut PgConnection,
    actor: Actor,
    now: DateTime,
    id: RelationshipId,
    changes: RelationshipChanges,
) -> Result<Relationship> {
    let Some(pair) = changes.person_id.zip(changes.confidant_person_id) else {
        return update(db, actor, now, id, changes).await;
    };
    let (person_id, confidant_person_id) = pair;
    lock_patient(db, person_id).await?;
    match records::lock::<Relationship>(db, id).await {
        Err(error) if error.reason == Reason::NotFound => versions::ensure_expected(id.into())?,
        Err(error) => return Err(error),
        Ok(_) => return update(db, actor, now, id, changes).await,
    }

    let renamed = sqlx::query!(
        "UPDATE confidant_relationships SET id = $1 WHERE person_id = $2 AND confidant_person_id = $3",
        id as _,
        person_id as _,
        confidant_person_id as _,
    );
    if renamed.execute(&mut *db).await?.rows_affected() > 0 {
        return update(db, actor, now, id, changes).await;
    }
    let status = changes.verification_status;
    let new = NewRelationship {
        id: Some(id),
        person_id,
        confidant_person_id,
        verification_status: status.ok_or_else(|| Error::blank(["verification_status"]))?,
        verification_reason: changes.verification_reason.or(None),
        is_active: changes.is_active,
        active_to: changes.active_to.or(None),
    };
    create(db, actor, new).await
}

pub async fn delete(db: &mut PgConnection, actor: Actor, id: RelationshipId) -> Result<()> {
    let relationship: Relationship = records::delete(db, actor, id).await?;
    end_sessions(db, actor, &relationship).await
}

async fn end_sessions(db: &mut PgConnection, actor: Actor, ended: &Relationship) -> Result<()> {
    let sessions = SessionSelector::of_relationship(ended.person_id, ended.confidant_person_id);
    sessions.end(db, EndReason::RelationshipEnded, actor).await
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
