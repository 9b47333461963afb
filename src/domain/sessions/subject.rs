//! Whose data a session gives access to, and who acts for them.

use crate::base::ids::{PersonId, UserId};

#[derive(Clone, Copy, Debug)]
pub struct Subject {
    pub user_id: UserId,
    pub person_id: Option<PersonId>,
    pub applicant: Option<Applicant>,
}

/// A confidant who acts for a patient.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Applicant {
    pub user_id: UserId,
    pub person_id: PersonId,
}

impl Subject {
    /// `None` for a user who is no person in the register.
    pub fn as_applicant(&self) -> Option<Applicant> {
        Some(Applicant {
            user_id: self.user_id,
            person_id: self.person_id?,
        })
    }

    /// The user who proved who they are.
    pub fn acting_user_id(&self) -> UserId {
        self.applicant
            .map_or(self.user_id, |applicant| applicant.user_id)
    }

    /// That user, acting for no one else.
    pub fn acting_user(self) -> Self {
        self.applicant.map_or(self, |applicant| Self {
            user_id: applicant.user_id,
            person_id: Some(applicant.person_id),
            applicant: None,
        })
    }

    /// The subject's user id and the acting user's. They are equal unless a confidant is acting.
    pub fn user_ids(&self) -> [UserId; 2] {
        [self.user_id, self.acting_user_id()]
    }
}
