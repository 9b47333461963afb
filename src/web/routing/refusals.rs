//! The refusal reasons of each check, so that a route can list in OpenAPI the checks that it runs.
//!
//! The tests fail on any refusal that its operation does not list.

use crate::base::error::Reason::{self, *};

/// Any request can fail for these reasons.
pub const ALWAYS: &[Reason] = &[Internal, Overloaded, TimedOut];
pub const BODY: &[Reason] = &[Malformed, BodyTooSlow, BodyTooLarge, ValidationFailed];

/// The rules that every change of a record passes.
pub const CHANGE: &[Reason] = &[PowerNotHeld, LastAdministrator];

pub const LIVE_TOKEN: &[Reason] = &[BearerMissing, TokenInvalid, DatabaseUnavailable];
pub const API_KEY: &[Reason] = &[ApiKeyMissing, ApiKeyUnknown, BrokerBlocked];
pub const BROKER: &[Reason] = &[BrokerBlocked, BrokerNotConfigured, NotABroker];
pub const BLOCKS: &[Reason] = &[ClientBlocked, UserBlocked];
/// The whole access decision.
pub const DECISION: &[&[Reason]] = &[
    LIVE_TOKEN,
    API_KEY,
    BROKER,
    BLOCKS,
    &[BrokerMismatch, BrokerScopeMissing, ScopeMissing],
];

/// What every step of a login checks again.
pub const LOGIN: &[Reason] = &[
    LoginClientUnknown,
    ClientBlocked,
    UserBlocked,
    RelationshipUnconfirmed,
    RoleScopeMissing,
    ClientTypeScopeMissing,
    SecondFactorRequired,
    ScopeEmpty,
    PersonNotFound,
    RegisterUnavailable,
];
pub const PASSWORD: &[Reason] = &[TooManyLogins, WrongPassword, PasswordExpired];
pub const NEW_PASSWORD: &[Reason] = &[PasswordReused, PasswordCommon, PasswordFromAddress];
pub const PASSKEY: &[Reason] = &[PasskeyRefused, TooManyPasskeys, PasskeysNotSetUp, NotFound];
pub const SENDING_CODE: &[Reason] = &[OtpTimeout, SmsNotSent];
pub const VERIFYING_CODE: &[Reason] = &[
    TooManyLogins,
    WrongStep,
    OtpInvalid,
    OtpExpired,
    OtpAttemptsSpent,
    MasterKeyMissing,
];

/// The verifier rejected the signature. The grant type `digital_signature` reports these as a 422.
pub const SIGNATURE_REJECTED: &[Reason] = &[
    ContentChanged,
    SignatureWrong,
    AlgorithmUnsupported,
    CurveUnsupported,
    CertificateMissing,
    CertificateSubstituted,
    CertificateNotForSigning,
    ExtensionUnknown,
    CertificateNotYetValid,
    CertificateExpired,
    CertificateRevoked,
    IssuerUnknown,
    IssuerLookAlike,
    IssuerNotAuthority,
    IssuerExpired,
    IssuerRevoked,
    StatusUnknown,
    StatusStale,
    ResponderUntrusted,
    SignatureRefused,
];
/// The other reasons for which any login by signature can be refused.
pub const SIGNATURE: &[Reason] = &[
    SignaturesNotSetUp,
    VerifierUnavailable,
    SignatureMalformed,
    SignatureOverLimit,
    SignerCount,
    SignerIsSeal,
    DrfoMissing,
    PersonUnknown,
    PersonAmbiguous,
    PersonNotFound,
    PersonTooYoung,
    PowerNotHeld,
    UpgradeUnfinished,
];
pub const NONCE: &[Reason] = &[
    NonceMissing,
    NonceUnknown,
    NonceExpired,
    NonceSpent,
    NonceOfAnother,
];
pub const TIME_STAMP: &[Reason] = &[
    TimeStampMissing,
    TimeStampInvalid,
    TimeStampExpired,
    SignatureSpent,
];

/// What any sign-up can be refused for, besides its signature's own faults.
pub const SIGN_UP: &[Reason] = &[
    SignUpNotSetUp,
    TooManyRequests,
    PersonRefused,
    RegisterUnavailable,
    UpgradeUnfinished,
];
pub const OWN_SIGN_UP: &[Reason] = &[
    SignerMismatch,
    NameMismatch,
    AuthenticationMethodNotOtp,
    VerificationCodeInvalid,
];
pub const WARDS_SIGN_UP: &[Reason] = &[
    ApplicantUserNotFound,
    ApplicantBlocked,
    ApplicantPersonNotFound,
    ConfidantMismatch,
];

pub const APPROVAL: &[Reason] = &[
    ClientUnknown,
    ClientBlocked,
    RedirectNotRegistered,
    ScopeEmpty,
    BrokerBlocked,
    BrokerNotConfigured,
    NotABroker,
    BrokerScopeMissing,
    RoleScopeMissing,
    ClientTypeScopeMissing,
    RelationshipUnconfirmed,
    SecondFactorRequired,
    PersonNotFound,
    RegisterUnavailable,
];

pub const CLIENT_SECRET: &[Reason] = &[
    ClientSecretWrong,
    ClientBlocked,
    BrokerBlocked,
    BrokerNotConfigured,
    BrokerScopeMissing,
];
/// Exchanging a code, and refreshing a token.
pub const GRANT: &[Reason] = &[
    GrantTypeMissing,
    GrantNotAllowed,
    ClientSecretWrong,
    ClientBlocked,
    BrokerBlocked,
    BrokerNotConfigured,
    BrokerScopeMissing,
    CodeUnknown,
    TokenInvalid,
    GrantOfAnother,
    CodeUsed,
    GrantExpired,
    RedirectMismatch,
    PkceFailed,
    UserBlocked,
    ApprovalRevoked,
    SessionEnded,
    ScopeEmpty,
    RelationshipUnconfirmed,
    PersonNotFound,
    RegisterUnavailable,
    MasterKeyMissing,
];
