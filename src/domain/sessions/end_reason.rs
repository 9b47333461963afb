//! Why a session ended.

use crate::base::input::choice;

choice! {
    pub enum EndReason {
        Logout = "logout",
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
        match self {
            Self::RefreshTokenReused => {
                "CASE WHEN upgrade_is_finished('0.3') THEN 'refresh_token_reused' \
                 ELSE 'code_replayed' END"
                    .into()
            }
            _ => format!("'{}'", self.as_str()),
        }
    }
}
