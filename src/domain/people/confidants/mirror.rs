//! Copies what the register of persons says of a patient's confidants into the stored
//! relationships, so that the one rule for confidants runs on it, and needs no call of its own.

use serde::{Deserialize, Serialize};

use super::changes::{self, NewRelationship, RelationshipChanges, lock_patient};
use super::relationship::{Relationship, RelationshipState, VerificationStatus};
use crate::base::clock::DateTime;
use crate::base::db::{Pool, upgrade};
use crate::base::error::Result;
use crate::base::ids::PersonId;
use crate::base::input::Patch;
use crate::domain::store::audit::Actor;

/// One entry of a person's `confidants` in the register.
#[derive(Clone, Serialize, Deserialize)]
pub struct RegisteredConfidant {
    pub confidant_person_id: PersonId,
    #[serde(flatten)]
    pub state: RelationshipState,
}

/// What the register said of one patient, when it was asked.
pub struct Mirror<'a> {
    pub patient: PersonId,
    pub confidants: &'a [RegisteredConfidant],
    pub asked_at: DateTime,
}

impl Mirror<'_> {
    /// It costs one read unless something differs.
    pub async fn apply(&self, pool: &Pool) -> Result<()> {
        let stored = Relationship::of_patient(&mut *pool.acquire().await?, self.patient).await?;
        let mut confidants: Vec<_> = stored.iter().map(|one| one.confidant_person_id).collect();
        for RegisteredConfidant {
            confidant_person_id: id,
            ..
        } in self.confidants
        {
            if *id != self.patient && !confidants.contains(id) {
                confidants.push(*id);
            }
        }
        for confidant in confidants {
            let before = stored
                .iter()
                .find(|one| one.confidant_person_id == confidant);
            // A transaction each, since ending sessions locks users, and all must be locked at once.
            if self.new_state(confidant, before).is_some() {
                self.write(pool, confidant).await?;
            }
        }
        Ok(())
    }

    /// `None` if the stored relationship is to stay as it is.
    fn new_state(
        &self,
        confidant: PersonId,
        before: Option<&Relationship>,
    ) -> Option<RelationshipState> {
        let standing = |state: &RelationshipState| state.standing(self.asked_at);
        // The register may also list a pair's earlier relationships.
        let registered = self
            .confidants
            .iter()
            .filter(|one| one.confidant_person_id == confidant)
            .map(|one| one.state.clone())
            .max_by_key(standing);
        let Some(before) = before else {
            return registered.filter(|state| standing(state).is_some());
        };
        let old = before.state();
        let new = registered.unwrap_or_else(|| RelationshipState {
            is_active: false,
            ..old.clone()
        });
        // A slow reply must not undo what has been reported since.
        let is_outdated = before.updated_at >= self.asked_at && standing(&new) > standing(&old);
        (new != old && !is_outdated).then_some(new)
    }

    async fn write(&self, pool: &Pool, confidant: PersonId) -> Result<()> {
        let mut db = pool.begin().await?;
        lock_patient(&mut db, self.patient).await?;
        let before = Relationship::lock_pair(&mut db, self.patient, confidant).await?;
        let Some(mut new) = self.new_state(confidant, before.as_ref()) else {
            return Ok(());
        };
        // Release 0.2 cannot read that status. This one has the same standing.
        if new.verification_status == VerificationStatus::InReview
            && !upgrade::is_finished(&mut *db).await?
        {
            new.verification_status = VerificationStatus::NotVerified;
        }

        match before {
            Some(before) if before.state() == new => {}
            Some(before) => {
                let changes = RelationshipChanges {
                    person_id: None,
                    confidant_person_id: None,
                    verification_status: Some(new.verification_status),
                    verification_reason: Patch::Set(new.verification_reason),
                    is_active: Some(new.is_active),
                    active_to: Patch::Set(new.active_to),
                };
                changes::update(&mut db, Actor::Unnamed, self.asked_at, before.id, changes).await?;
            }
            None => {
                let new = NewRelationship {
                    id: None,
                    person_id: self.patient,
                    confidant_person_id: confidant,
                    verification_status: new.verification_status,
                    verification_reason: new.verification_reason,
                    is_active: Some(new.is_active),
                    active_to: new.active_to,
                };
                changes::create(&mut db, Actor::Unnamed, new).await?;
            }
        }
        Ok(db.commit().await?)
    }
}
