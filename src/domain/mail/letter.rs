//! The kinds of mail.

use chrono::TimeDelta;

use crate::base::input::choice;
use crate::domain::throttle::Quota;

choice! {
    pub enum Letter {
        Recovery = "recovery",
        Invitation = "invitation",
        PasswordChanged = "password_changed",
        FactorChanged = "factor_changed",
        RecoveryCodeUsed = "recovery_code_used",
        RecoveryCodesRenewed = "recovery_codes_renewed",
        PasskeyAdded = "passkey_added",
        PasskeyRemoved = "passkey_removed",
    }
}

impl Letter {
    /// The others are notices.
    pub fn has_link(self) -> bool {
        matches!(self, Self::Recovery | Self::Invitation)
    }

    /// For one address. Each kind has its own, so that a stranger's requests cannot crowd out a notice; and the
    /// period is a recovery link's life, so that whoever is over the limit has been sent one that still works.
    pub fn quota(self) -> Quota {
        Quota {
            kind: self.as_str(),
            limit: 5,
            period: TimeDelta::minutes(30),
        }
    }
}
