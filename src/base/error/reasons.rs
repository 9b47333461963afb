//! Every reason to refuse a request, with its status, message and hint. Existing clients match on
//! the messages, so those must not change.

use http::StatusCode;

macro_rules! reasons {
    ($(
        $name:ident $code:literal $status:ident $(as $kind:literal)?,
        $message:literal, $hint:literal;
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Reason { $($name),* }

        impl Reason {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn code(self) -> &'static str {
                match self { $(Self::$name => $code),* }
            }

            pub fn status(self) -> StatusCode {
                match self { $(Self::$name => StatusCode::$status),* }
            }

            pub fn message(self) -> &'static str {
                match self { $(Self::$name => $message),* }
            }

            pub(super) fn default_hint(self) -> &'static str {
                match self { $(Self::$name => $hint),* }
            }

            fn explicit_kind(self) -> Option<&'static str> {
                match self { $(Self::$name => None $(.or(Some($kind)))?),* }
            }
        }
    };
}

// The columns are: the variant, `error.reason`, the status, `as` and `error.type` if it is not the
// status's default, `error.message`, and the default `error.hint`.
reasons! {
    // The request itself.
    Malformed "request_malformed" BAD_REQUEST, "The request is malformed",
        "Send a JSON object, or a form to the standard endpoints";
    RouteNotFound "route_not_found" NOT_FOUND, "No such route",
        "The public listener lists every route at /docs";
    NotFound "not_found" NOT_FOUND, "Not found", "Check the ids in the path";
    MethodNotAllowed "method_not_allowed" METHOD_NOT_ALLOWED, "Method not allowed",
        "See the Allow header";
    BodyTooSlow "body_too_slow" REQUEST_TIMEOUT, "The request body must arrive within 5 s",
        "Send the whole body at once";
    InUse "in_use" CONFLICT, "The record is in use", "Remove what depends on it first";
    LastAdministrator "last_administrator" CONFLICT,
        "The change would leave no administrator, or no full one",
        "First make someone else a full administrator";
    VersionStale "version_stale" PRECONDITION_FAILED, "The record has changed since it was read",
        "Read it again, and send its new ETag in If-Match";
    BodyTooLarge "body_too_large" PAYLOAD_TOO_LARGE, "The request body must be at most 256 KiB",
        "Send less";
    ValidationFailed "validation_failed" UNPROCESSABLE_ENTITY, "Validation failed",
        "See error.invalid";
    TooManyRequests "too_many_requests" TOO_MANY_REQUESTS, "Too many requests. Try later",
        "Wait for Retry-After";

    // The access decision.
    PskRejected "psk_rejected" UNAUTHORIZED, "X-Custom-PSK header is missing or incorrect",
        "Send the hosting key in X-Custom-PSK";
    BearerMissing "bearer_missing" UNAUTHORIZED,
        "Authorization header is not set or doesn't contain Bearer token",
        "Send one header, Authorization: Bearer <token>";
    TokenInvalid "token_invalid" UNAUTHORIZED, "Invalid access token",
        "The token is unknown, expired, of an ended session, or of another kind";
    ApiKeyMissing "api_key_missing" UNAUTHORIZED, "API-KEY header required",
        "Send the MIS's key in API-key";
    ApiKeyUnknown "api_key_unknown" UNAUTHORIZED, "API-KEY header required",
        "The API-key is not known; it may have been rotated";
    BrokerBlocked "broker_blocked" UNAUTHORIZED, "Client is blocked", "The MIS is blocked";
    BrokerNotConfigured "broker_not_configured" UNAUTHORIZED, "Incorrect broker settings!",
        "The broker has no broker_scopes. An API key is the MIS's own secret, not a clinic's";
    NotABroker "not_a_broker" UNAUTHORIZED, "Incorrect API-key!",
        "That client's type is not a broker's";
    BrokerMismatch "broker_mismatch" UNAUTHORIZED, "Incorrect API-key!",
        "A token works only with the API key of the MIS that fetched it";
    BrokerScopeMissing "broker_scope_missing" FORBIDDEN, "Scope is not allowed by broker",
        "An administrator sets broker_scopes";
    ClientBlocked "client_blocked" UNAUTHORIZED, "Client is blocked",
        "An administrator has blocked this client";
    UserBlocked "user_blocked" UNAUTHORIZED as "user_blocked", "User blocked.",
        "An administrator has blocked the user, or the confidant";
    ScopeMissing "scope_missing" FORBIDDEN, "Your scope does not allow to access this resource.",
        "Sign in again and ask for the scope";
    UserRequired "user_required" FORBIDDEN, "This call needs a user",
        "The token is a client's own. Sign a user in";
    Forbidden "forbidden" FORBIDDEN, "forbidden", "The caller may not do this";
    PowerNotHeld "power_not_held" FORBIDDEN,
        "No one may give or come by an administrator's power that they do not hold",
        "Ask an administrator who holds all of the record's scopes";
    SecondFactorRequired "second_factor_required" FORBIDDEN,
        "An administrator must sign in with a second factor or a passkey",
        "Sign in again, with a password and a second factor or with a passkey";
    ServiceKeyRejected "service_key_rejected" UNAUTHORIZED,
        "X-Service-Key header is missing or incorrect",
        "Send a live service key, or the value of MITHRIL_SERVICE_KEY, in X-Service-Key";
    NoGatewayRule "no_gateway_rule" FORBIDDEN, "ACL: No matching rule was found for path",
        "Add a rule to gateway-config.yaml";
    ApiKeyInvalid "api_key_invalid" UNPROCESSABLE_ENTITY, "API-KEY is invalid.",
        "No MIS has this key";

    // Login.
    GrantTypeMissing "grant_type_missing" UNPROCESSABLE_ENTITY, "Request must include grant_type.",
        "Put grant_type inside the token object";
    LoginGrantNotAllowed "login_grant_not_allowed" UNAUTHORIZED, "Grant type not allowed.",
        "Use password, change_password, digital_signature, pis_auth, authorize_2fa_access_token or \
         refresh_2fa_access_token";
    LoginClientUnknown "login_client_unknown" UNPROCESSABLE_ENTITY, "Invalid client id.",
        "No client has this client_id";
    LoginNotAllowed "login_not_allowed" UNAUTHORIZED, "Client is not allowed to issue login token.",
        "The client's allowed_grant_types lacks password";
    TooManyLogins "too_many_logins" UNAUTHORIZED,
        "You reached login attempts limit. Try again later",
        "Failures stop counting after some minutes";
    WrongPassword "wrong_password" UNAUTHORIZED, "Identity, password combination is wrong.",
        "Check the e-mail address and the password";
    PasswordExpired "password_expired" UNAUTHORIZED as "password_expired",
        "The password has expired.",
        "Log in with grant_type change_password to set a new one";
    PasswordReused "password_reused" UNPROCESSABLE_ENTITY,
        "must differ from the last three passwords",
        "Choose another password";
    PasswordCommon "password_common" UNPROCESSABLE_ENTITY, "is too common, or too easy to guess",
        "Choose another password, such as a few unrelated words";
    PasswordFromAddress "password_from_address" UNPROCESSABLE_ENTITY,
        "is too much like the e-mail address",
        "Choose another password, such as a few unrelated words";
    WrongStep "wrong_step" FORBIDDEN, "The token is not for this step of the login",
        "Follow urgent.next_step";
    FreshProofRequired "fresh_proof_required" UNAUTHORIZED,
        "A change of credentials needs a new login",
        "The login is too old, or did not pass all of the user's present credentials";
    OtpInvalid "otp_invalid" UNAUTHORIZED as "otp_invalid", "Invalid OTP code.",
        "A code has six digits and works once";
    OtpReused "otp_reused" UNAUTHORIZED, "The code has been used",
        "Wait for the app's next code";
    OtpExpired "otp_expired" UNAUTHORIZED as "otp_expired", "OTP expired.", "Ask for a new code";
    OtpAttemptsSpent "otp_reached_max_attempts" UNAUTHORIZED as "otp_reached_max_attempts",
        "Reached max OTP verify attempts", "Ask for a new code, or log in again";
    OtpTimeout "otp_timeout" TOO_MANY_REQUESTS as "otp_timeout", "Sending OTP timeout. Try later.",
        "At most three codes are sent in a minute";
    NothingToSend "nothing_to_send" CONFLICT, "This login waits for no SMS code",
        "Follow urgent.next_step";
    PasskeyRequired "passkey_required" UNAUTHORIZED, "This user must sign in with a passkey",
        "Send them to /sign-in, or have them add an app or a phone number at /account";
    PasskeyRefused "passkey_refused" UNAUTHORIZED, "The passkey was not accepted",
        "Try again, or use another way";
    TooManyPasskeys "too_many_passkeys" CONFLICT, "A user can have at most 20 passkeys",
        "Remove one first";
    PasskeysNotSetUp "passkeys_not_set_up" CONFLICT, "This service cannot use passkeys",
        "MITHRIL_PUBLIC_URL must be https with a host name, or on loopback";

    // Recovery and invitations.
    LinkInvalid "link_invalid" UNAUTHORIZED, "The link has expired or has been used",
        "Ask for a new one";
    NoFactor "no_factor" CONFLICT, "The user has no second factor", "Enrol one first";
    CannotInvite "cannot_invite" CONFLICT, "The user cannot be invited",
        "The user must have an e-mail address, and not be blocked";
    TooManyMails "too_many_mails" TOO_MANY_REQUESTS, "Too many mails to this address. Try later",
        "Wait for Retry-After";

    // A signature that cannot be read, or does not identify exactly one person.
    SignatureMalformed "signature_malformed" UNPROCESSABLE_ENTITY, "Invalid signed content",
        "Send an attached CMS signature in base64";
    SignatureOverLimit "signature_over_limit" UNPROCESSABLE_ENTITY, "Invalid signed content",
        "Send a smaller one";
    SignerCount "signer_count" BAD_REQUEST, "document must be signed by 1 signer",
        "Sign with one person's key, and add no seal";
    SignerIsSeal "signer_is_seal" UNPROCESSABLE_ENTITY,
        "Digital signature signer does not contain drfo.",
        "This is a seal; sign with a person's key";
    DrfoMissing "drfo_missing" UNPROCESSABLE_ENTITY,
        "Digital signature signer does not contain drfo.",
        "The certificate has no tax number or document number";

    // A signature that fails verification.
    ContentChanged "content_changed" UNAUTHORIZED, "The content is not what was signed.",
        "Send the signature as it was made";
    SignatureWrong "signature_wrong" UNAUTHORIZED, "The signature does not match the signer's key.",
        "Sign with the key of the certificate that is sent";
    AlgorithmUnsupported "algorithm_unsupported" UNAUTHORIZED,
        "The signature's algorithm is not supported.",
        "Use DSTU 4145, ECDSA or RSA";
    CurveUnsupported "curve_unsupported" UNAUTHORIZED, "The key's curve is not a standard one.",
        "A DSTU key must be on the standard curve of 257 or 431 bits";
    CertificateMissing "certificate_missing" UNAUTHORIZED,
        "The signature lacks its signer's certificate.",
        "It is not there, or cannot be read. Sign as CAdES-X Long, which includes it";
    CertificateSubstituted "certificate_substituted" UNAUTHORIZED,
        "The certificate is not the one that the signer named.",
        "Send the signature as it was made";
    CertificateNotForSigning "certificate_not_for_signing" UNAUTHORIZED,
        "The certificate is not for signing.",
        "Use a person's signing key, not the one for encryption";
    ExtensionUnknown "certificate_extension_unknown" UNAUTHORIZED,
        "A certificate has an unknown critical extension.",
        "It may limit what the key is for";
    CertificateNotYetValid "certificate_not_yet_valid" UNAUTHORIZED,
        "The certificate is not valid yet.",
        "Wait until it is";
    CertificateExpired "certificate_expired" UNAUTHORIZED, "The certificate has expired.",
        "Get a new one";
    CertificateRevoked "certificate_revoked" UNAUTHORIZED, "The certificate is revoked.",
        "Get a new one";
    IssuerUnknown "issuer_unknown" UNAUTHORIZED, "The certificate's issuer is not trusted.",
        "No chain leads from it to MITHRIL_SIGNATURE_TRUST";
    IssuerLookAlike "issuer_look_alike" UNAUTHORIZED,
        "The certificate was not signed by the issuer that it names.",
        "A trusted authority has that name, and another key";
    IssuerNotAuthority "issuer_not_authority" UNAUTHORIZED,
        "The certificate's issuer may not issue it.",
        "The issuer's own certificate does not make it an authority for this";
    IssuerExpired "issuer_expired" UNAUTHORIZED,
        "The issuer's own certificate is not valid at this time.",
        "The trust folder may need the state's newest bundle";
    IssuerRevoked "issuer_revoked" UNAUTHORIZED, "The issuer's own certificate is revoked.",
        "Get a certificate from another authority";
    StatusUnknown "status_unknown" UNAUTHORIZED, "The certificate's status is not known.",
        "Sign as CAdES-X Long, with an OCSP reply; the trust folder has no CRL of this issuer";
    StatusStale "status_stale" UNAUTHORIZED, "The certificate's status is out of date.",
        "Sign again: an OCSP reply counts for 15 minutes, and a CRL until its next update";
    ResponderUntrusted "responder_untrusted" UNAUTHORIZED,
        "The certificate's status is not from its issuer.",
        "The OCSP reply must be signed by the issuer or its responder, whose certificate the trust \
         folder may lack";
    SignatureRefused "signature_refused" UNAUTHORIZED, "The signature is not valid.",
        "The verifier refused it";
    TimeStampMissing "time_stamp_missing" UNAUTHORIZED, "Digital signature timestamp is expired",
        "The signature has no content time-stamp";
    TimeStampInvalid "time_stamp_invalid" UNAUTHORIZED, "Digital signature timestamp is expired",
        "The time-stamp is not from a trusted authority";

    // Login with a verified signature.
    NonceClientUnknown "nonce_client_unknown" NOT_FOUND, "Client is not found.",
        "No client has this client_id";
    ClientSecretMissing "client_secret_missing" UNPROCESSABLE_ENTITY,
        "required property client_secret was not present",
        "A TRUSTED_PIS shows its secret to get a nonce";
    NonceMissing "nonce_missing" UNAUTHORIZED as "jwt_invalid",
        "Signed content does not contain field jwt.",
        "Sign a JSON object whose jwt is the token from /oauth/nonce";
    NonceUnknown "nonce_unknown" UNAUTHORIZED as "jwt_invalid", "JWT is invalid.",
        "Sign the token from /oauth/nonce, unchanged";
    NonceExpired "nonce_expired" UNAUTHORIZED as "jwt_invalid", "JWT is invalid.",
        "A nonce lives 15 minutes";
    NonceSpent "nonce_spent" UNAUTHORIZED as "jwt_invalid", "JWT is invalid.", "A nonce works once";
    NonceOfAnother "nonce_of_another" UNAUTHORIZED as "jwt_invalid", "JWT is invalid.",
        "The nonce was issued to another client";
    TimeStampExpired "time_stamp_expired" UNAUTHORIZED, "Digital signature timestamp is expired",
        "The time-stamp must be at most 15 minutes old";
    SignatureSpent "signature_spent" UNAUTHORIZED, "The signature has already been used.",
        "Sign again";
    PersonUnknown "person_unknown" UNAUTHORIZED, "Person with tax id or document number not found.",
        "No user, and no person in the register, has the signer's number";
    PersonAmbiguous "person_ambiguous" UNAUTHORIZED,
        "It is impossible to uniquely identify the person.",
        "Several users, or several persons in the register, match the signer";
    PersonNotFound "person_not_found" UNAUTHORIZED, "Person not found.",
        "The register has no active person for this user";
    PersonTooYoung "person_too_young" UNAUTHORIZED, "Incorrect person age for such an action.",
        "Someone under 14 needs a confidant to act for them";
    TrustedSignInNotAllowed "trusted_sign_in_not_allowed" UNAUTHORIZED,
        "Client is not allowed to issue access token.",
        "The client's allowed_grant_types lacks pis_auth";
    TrustedTypeNotAllowed "trusted_type_not_allowed" UNAUTHORIZED,
        "Client type is not allowed to issue access token.",
        "The client's type lacks the route's scope";
    IssuerNotAllowed "issuer_not_allowed" UNAUTHORIZED,
        "Issuer of digital signature is not allowed.",
        "The authority's code is not in TRUSTED_CA_EDRPOU_CODES_LIST";

    // Sign-up.
    SignUpNotAllowed "sign_up_not_allowed" UNAUTHORIZED,
        "Client type is not allowed to register patient.",
        "The client must be a patient's app, and for this route a trusted one";
    SignUpTokenInvalid "sign_up_token_invalid" UNAUTHORIZED, "Unauthorized",
        "Send the token that validation gave for this signed_content, within 15 minutes";
    SignerMismatch "signer_mismatch" CONFLICT,
        "Registration person and person that sign should be the same",
        "The certificate's number must be the person's tax_id, or that of their passport or ID card";
    NameMismatch "name_mismatch" UNPROCESSABLE_ENTITY,
        "Input name doesn't match name from digital signature",
        "last_name must be the certificate's surname, and first_name one of its given names";
    AuthenticationMethodNotOtp "authentication_method_not_otp" UNPROCESSABLE_ENTITY,
        "Only OTP authentication method can be created for person",
        "Give at most one authentication method, of the type OTP";
    PersonRefused "person_refused" UNPROCESSABLE_ENTITY, "Validation failed",
        "The register of persons has refused the data";
    ApplicantUserNotFound "applicant_user_not_found" NOT_FOUND, "Applicant user not found.",
        "The confidant must first sign in, or sign up, for themselves";
    ApplicantBlocked "applicant_blocked" UNAUTHORIZED, "Applicant user is blocked.",
        "An administrator has blocked the confidant";
    ApplicantPersonNotFound "applicant_person_not_found" NOT_FOUND, "Applicant person not found.",
        "The register has no active person for the confidant";
    ConfidantMismatch "confidant_mismatch" UNPROCESSABLE_ENTITY,
        "Confidant person and signer must be the same",
        "confidant_person.person_id must be the signer's own";
    PhoneTokenInvalid "phone_token_invalid" UNAUTHORIZED, "JWT is invalid",
        "Send a trusted app's unspent nonce, or the token from validation, as the Bearer token";
    PhoneTokenExpired "phone_token_expired" UNAUTHORIZED, "JWT expired",
        "The token lives 15 minutes";
    PhoneTokenNotPermitted "phone_token_not_permitted" UNAUTHORIZED,
        "JWT is not permitted for this action",
        "Only a trusted app's nonce, or the token for this content_hash, may send a code";
    TooManySms "too_many_sms" TOO_MANY_REQUESTS, "Too many attemts",
        "Wait for Retry-After";
    VerificationCodeInvalid "verification_code_invalid" UNPROCESSABLE_ENTITY,
        "Invalid verification code",
        "A code is for one signed_content, lives 15 minutes, and may be tried three times";

    // The sign-in pages.
    ForeignForm "foreign_form" FORBIDDEN, "The form was not sent by this browser's sign-in page",
        "Allow cookies, and open the link again";
    UserChanged "user_changed" CONFLICT, "The form was shown to another user",
        "Open the page again";
    AnotherUser "another_user" FORBIDDEN,
        "Another user has signed in than the one that the client named",
        "Sign in as the user of id_token_hint, or leave the hint out";
    LoginRequired "login_required" FORBIDDEN, "The user must sign in",
        "Send the link again without prompt=none";
    ConsentRequired "consent_required" FORBIDDEN, "The user must be asked for consent",
        "Send the link again without prompt=none";
    ChoiceRequired "choice_required" FORBIDDEN, "The user must choose whom to act for",
        "Send the link again without prompt=none";
    NotAnAdministrator "not_an_administrator" FORBIDDEN, "The user is not an administrator",
        "The console needs a role at a MITHRIL ADMIN client";

    // Approval.
    ClientUnknown "client_unknown" UNAUTHORIZED, "Invalid client id.",
        "No client has this client_id";
    RedirectNotRegistered "redirect_uri_not_registered" UNAUTHORIZED,
        "The redirection URI provided does not match a pre-registered value.",
        "Register this redirect_uri on one of the client's connections";
    ScopeEmpty "scope_empty" UNPROCESSABLE_ENTITY,
        "Requested scope is empty. Scope not passed or user has no roles or global roles.",
        "Name at least one scope";
    RoleScopeMissing "role_scope_missing" UNAUTHORIZED, "Scope is not allowed by user role.",
        "Ask only for scopes of the user's roles";
    ClientTypeScopeMissing "client_type_scope_missing" UNAUTHORIZED,
        "Scope is not allowed by client type.",
        "Ask only for scopes of the client's type";
    RelationshipUnconfirmed "relationship_unconfirmed" UNAUTHORIZED, "Can’t confirm relationship",
        "There is no active relationship between these two people";

    // Exchange and refresh.
    GrantNotAllowed "grant_not_allowed" UNAUTHORIZED as "invalid_grant", "Grant type not allowed.",
        "Use authorization_code or refresh_token";
    ClientCredentialsNotAllowed "client_credentials_not_allowed" UNAUTHORIZED,
        "This client may not have a token of its own",
        "It must be DIRECT, have a secret, and list client_credentials in allowed_grant_types";
    RefreshTokenReused "refresh_token_reused" UNAUTHORIZED, "The refresh token has been replaced",
        "A later one was used, so the session has ended. Sign in again";
    ClientSecretWrong "client_secret_wrong" UNAUTHORIZED as "invalid_client",
        "Invalid client id or secret.",
        "The secret must be that of one of this client's connections";
    CodeUnknown "code_unknown" UNAUTHORIZED as "token_not_found", "Token not found.",
        "Send the code from the redirect, unchanged";
    GrantOfAnother "grant_of_another" UNAUTHORIZED as "invalid_grant",
        "Token not found or expired.",
        "Use the client and the secret that it was issued to";
    SessionEnded "session_ended" UNAUTHORIZED as "invalid_grant", "Token not found or expired.",
        "Sign in again";
    CodeUsed "code_used" UNAUTHORIZED, "Token has already been used.",
        "A code can be exchanged once";
    GrantExpired "grant_expired" UNAUTHORIZED as "token_expired", "Token expired.", "Sign in again";
    RedirectMismatch "redirect_uri_mismatch" UNAUTHORIZED as "invalid_client",
        "The redirection URI provided does not match a pre-registered value.",
        "redirect_uri must be the same as the one that was used to sign in";
    PkceFailed "pkce_failed" UNAUTHORIZED as "invalid_grant", "Invalid code verifier.",
        "The code_verifier does not match the code_challenge";
    ApprovalRevoked "approval_revoked" UNAUTHORIZED,
        "Resource owner revoked access for the client.",
        "Sign in again";
    ScopeNotGranted "scope_not_granted" BAD_REQUEST, "Scope exceeds what was granted.",
        "Ask only for scopes that the session has";

    // The service failed, or is not set up for the request.
    Internal "internal_error" INTERNAL_SERVER_ERROR, "Internal server error",
        "Quote meta.request_id to the operator";
    DatabaseUnavailable "database_unavailable" SERVICE_UNAVAILABLE,
        "The database is unavailable. Try later",
        "Wait for Retry-After";
    Overloaded "overloaded" SERVICE_UNAVAILABLE, "The service is overloaded. Try later",
        "Wait for Retry-After";
    TimedOut "timed_out" SERVICE_UNAVAILABLE, "The request was not finished within 10 s",
        "Wait for Retry-After";
    SmsNotSent "sms_not_sent" SERVICE_UNAVAILABLE, "SMS not sent. Try later",
        "Wait for Retry-After";
    MailNotSetUp "mail_not_set_up" SERVICE_UNAVAILABLE, "The service sends no mail",
        "The operator must set MITHRIL_SMTP_URL";
    SignaturesNotSetUp "signatures_not_set_up" SERVICE_UNAVAILABLE,
        "Login by digital signature is not set up",
        "The operator must set MITHRIL_SIGNATURE_TRUST or MITHRIL_SIGNATURE_ENDPOINT";
    VerifierUnavailable "verifier_unavailable" SERVICE_UNAVAILABLE,
        "The signature could not be verified. Try later",
        "Wait for Retry-After";
    RegisterUnavailable "register_unavailable" SERVICE_UNAVAILABLE,
        "The register of persons is unavailable. Try later",
        "Wait for Retry-After";
    SignUpNotSetUp "sign_up_not_set_up" SERVICE_UNAVAILABLE, "Sign-up is not set up",
        "The operator must set MITHRIL_REGISTER_URL";
    UpgradeUnfinished "upgrade_unfinished" SERVICE_UNAVAILABLE,
        "This is not available until the upgrade is finished",
        "The operator must run `mithril upgrade finish`";
    MasterKeyMissing "master_key_missing" SERVICE_UNAVAILABLE, "The service has no master key",
        "The operator must set MITHRIL_MASTER_KEY";
    OpenIdNotSetUp "openid_not_set_up" NOT_FOUND,
        "OpenID Connect is off, as there is no key to sign ID tokens with",
        "The operator must set MITHRIL_MASTER_KEY";
}

impl Reason {
    /// The `error.type` in eHealth's response envelope.
    pub fn kind(self) -> &'static str {
        self.kind_for_status(self.status())
    }

    pub(super) fn kind_for_status(self, status: StatusCode) -> &'static str {
        self.explicit_kind().unwrap_or(match status.as_u16() {
            400 => "request_malformed",
            401 => "access_denied",
            403 => "forbidden",
            404 => "not_found",
            405 => "method_not_allowed",
            408 => "request_timeout",
            409 => "request_conflict",
            412 => "precondition_failed",
            413 => "request_too_large",
            422 => "validation_failed",
            429 => "too_many_requests",
            503 => "service_unavailable",
            _ => "internal_error",
        })
    }
}
