//! Why a session ended.

use crate::base::input::choice;

/// The action in the audit trail.
pub(super) const ENDED: &str = "session.ended";

choice! {
    pub enum EndReason {
        Logout = "logout",
        /// Another user signed in to the same browser.
        AnotherUser = "another_user",
        Revoked = "revoked",
        CodeReplayed = "code_replayed",
        RefreshTokenReused = "refresh_token_reused",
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

impl EndReason {
    /// The SQL expression for the `end_reason` column. Release 0.2 fails on a reason that it does
    /// not know, so while it may still be running, a newer reason is stored as the closest one that
    /// it knows. The audit event always has the true reason.
    pub(super) fn as_sql(self) -> String {
        let closest = match self {
            Self::RefreshTokenReused => Self::CodeReplayed,
            Self::AnotherUser => Self::Logout,
            _ => return format!("'{}'", self.as_str()),
        };
        format!(
            "CASE WHEN upgrade_is_finished('0.3') THEN '{}' ELSE '{}' END",
            self.as_str(),
            closest.as_str()
        )
    }
}
