//! Every cause that the import report can give for skipping, changing or flagging a row.

use crate::base::input::choice;

choice! {
    #[derive(PartialOrd, Ord)]
    pub enum Outcome {
        Skipped = "skipped",
        Changed = "changed",
        Kept = "kept",
    }
}

macro_rules! causes {
    ($($outcome:ident { $($variant:ident = $code:literal: $meaning:literal,)+ })+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Cause { $($($variant,)+)+ }

        impl Cause {
            pub fn code(self) -> &'static str {
                match self { $($(Self::$variant => $code,)+)+ }
            }

            pub fn outcome(self) -> Outcome {
                match self { $($(Self::$variant => Outcome::$outcome,)+)+ }
            }

            pub fn meaning(self) -> &'static str {
                match self { $($(Self::$variant => $meaning,)+)+ }
            }
        }
    };
}

causes! {
    Skipped {
        KeyMissing = "key_missing": "It does not say whose it is: a user, client or role is null.",
        Orphaned = "orphaned": "It names a row that does not exist, or that was left out.",
        Repeated = "repeated": "The row named here is for the same thing, and was kept.",
        OldPassword = "old_password": "Only the two passwords before the current one are remembered.",
        OldPasswordUnusable = "old_password_unusable": "It is no bcrypt hash of a cost from 4 to 14, or it is public.",
        TokenOfAStep = "token_of_a_step": "It is a code, or a step of a login that has to begin again.",
        TokenExpired = "token_expired": "It has expired.",
        TokenDropped = "token_dropped": "With --secrets reissue no token is imported.",
        TokenUnreadable = "token_unreadable": "Its value is not in the form that --secrets names.",
        TokenShared = "token_shared": "Another token has the same value, so nobody can tell whose it is.",
        ApprovalGone = "approval_gone": "The approval that gave this refresh token its scopes is gone.",
        ApplicantUnknown = "applicant_unknown": "The confidant who holds it has no person_id, or is not named.",
    }
    Changed {
        TimeMissing = "time_missing": "A null timestamp took the other's value, or else 1970.",
        SettingsEmptied = "settings_emptied": "The settings were no JSON object, and are now empty.",
        EmailRespelt = "email_respelt": "The e-mail address is now in lower case, without spaces around it.",
        EmailRepeated = "email_repeated": "The e-mail address stays with the user named here. This one has none.",
        PersonIdInvalid = "person_id_invalid": "The person_id was no UUID. The user now has none.",
        PersonIdRepeated = "person_id_repeated": "The person_id stays with the user named here. This one has none.",
        PasswordPublic = "password_public": "The hash of this user's password is published. It now has none.",
        PasswordUnusable = "password_unusable": "It was no bcrypt hash of a cost from 4 to 14, and is gone.",
        Inactive = "inactive": "The user was not active, and is now blocked.",
        FactorStateMissing = "factor_state_missing": "is_active was null, and is now false.",
        Renamed = "renamed": "The name was blank, or differed only by case from another. It is now this.",
        StockReplaced = "stock_replaced": "It took the place of the target's own row of this name.",
        FlagsDerived = "flags_derived": "The source has no flags on types. These were turned on.",
        ScopeTidied = "scope_tidied": "Extra spaces or repeated scopes were removed.",
        ScopeDropped = "scope_dropped": "These are not valid scopes, and were removed.",
        OwnerGone = "owner_gone": "The user who owned this client does not exist. It now has no owner.",
        AccessTypeAssumed = "access_type_assumed": "access_type was absent or unknown, which means BROKER.",
        AccessTypeRespelt = "access_type_respelt": "access_type is now in upper case.",
        SettingDropped = "setting_dropped": "This private setting had no effect in the source, and was removed.",
        SecretUnreadable = "secret_unreadable": "Its secret is not in the form that --secrets names. Rotate it.",
        SecretShared = "secret_shared": "Another connection had the same secret. Neither works now: rotate both.",
        SecretReissued = "secret_reissued": "It has a new secret, which is in the file of secrets.",
    }
    Kept {
        ScopeOdd = "scope_odd": "These do not look like resource:action. Two scopes may be glued together.",
        PhoneOdd = "phone_odd": "The phone is not +380 and nine digits. Codes are sent to it as it is.",
        OwnAccessType = "own_access_type": "The client keeps this access type, which is not its type's.",
        BrokerOutsideType = "broker_outside_type": "It stays a broker, though its type is not one for brokers.",
        RedirectRefused = "redirect_refused": "Nobody can sign in through this redirect URI until it is replaced.",
        OwnBroker = "own_broker": "The clinic is connected to itself, so no broker's scopes limit its approvals.",
        SecretLooksHashed = "secret_looks_hashed": "The secret looks like a SHA-256 digest. Is --secrets clear right?",
    }
}
