//! Why a session ended.

use crate::base::input::choice;

choice! {
    /// Stored, and read by the last release during an upgrade, which fails on a reason that it does not know.
    pub enum EndReason {
        Logout = "logout",
        Revoked = "revoked",
        CodeReplayed = "code_replayed",
        ApprovalDeleted = "approval_deleted",
        ConnectionDeleted = "connection_deleted",
        UserBlocked = "user_blocked",
        PasswordChanged = "password_changed",
        PersonChanged = "person_changed",
        FactorChanged = "factor_changed",
        RoleRemoved = "role_removed",
        RelationshipEnded = "relationship_ended",
        Administrator = "administrator",
    }
}
