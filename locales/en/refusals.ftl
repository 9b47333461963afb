### The English is a copy of src/base/error/reasons.rs. Each id ends in a reason code.

## The request itself

reason-request_malformed = The request is malformed
    .hint = Send a JSON object, or a form to the standard endpoints
reason-route_not_found = No such route
    .hint = The public listener lists every route at /docs
reason-not_found = Not found
    .hint = Check the ids in the path
reason-method_not_allowed = Method not allowed
    .hint = See the Allow header
reason-body_too_slow = The request body must arrive within 5 s
    .hint = Send the whole body at once
reason-in_use = The record is in use
    .hint = Remove what depends on it first
reason-body_too_large = The request body must be at most 256 KiB
    .hint = Send less
reason-validation_failed = Validation failed
    .hint = See error.invalid

## The access decision

reason-psk_rejected = X-Custom-PSK header is missing or incorrect
    .hint = Send the hosting key in X-Custom-PSK
reason-bearer_missing = Authorization header is not set or doesn't contain Bearer token
    .hint = Send one header, Authorization: Bearer <token>
reason-token_invalid = Invalid access token
    .hint = The token is unknown, expired, of an ended session, or of another kind
reason-api_key_missing = API-KEY header required
    .hint = Send the MIS's key in API-key
reason-api_key_unknown = API-KEY header required
    .hint = The API-key is not known; it may have been rotated
reason-broker_blocked = Client is blocked
    .hint = The MIS is blocked
reason-broker_not_configured = Incorrect broker settings!
    .hint = The broker has no broker_scopes. An API key is the MIS's own secret, not a clinic's
reason-not_a_broker = Incorrect API-key!
    .hint = That client's type is not a broker's
reason-broker_mismatch = Incorrect API-key!
    .hint = A token works only with the API key of the MIS that fetched it
reason-broker_scope_missing = Scope is not allowed by broker
    .hint = An administrator sets broker_scopes
reason-client_blocked = Client is blocked
    .hint = An administrator has blocked this client
reason-user_blocked = User blocked.
    .hint = An administrator has blocked the user, or the confidant
reason-scope_missing = Your scope does not allow to access this resource.
    .hint = Sign in again and ask for the scope
reason-user_required = This call needs a user
    .hint = The token is a client's own. Sign a user in
reason-forbidden = forbidden
    .hint = The caller may not do this
reason-last_administrator = The change would leave no administrator, or no full one
    .hint = First make someone else a full administrator
reason-version_stale = The record has changed since it was read
    .hint = Read it again, and send its new ETag in If-Match
reason-power_not_held = No one may give or come by an administrator's power that they do not hold
    .hint = Ask an administrator who holds all of the record's scopes
reason-second_factor_required = An administrator must sign in with a second factor or a passkey
    .hint = Sign in again, with a password and a second factor or with a passkey
reason-service_key_rejected = X-Service-Key header is missing or incorrect
    .hint = Send a live service key, or the value of MITHRIL_SERVICE_KEY, in X-Service-Key
reason-no_gateway_rule = ACL: No matching rule was found for path
    .hint = Add a rule to gateway-config.yaml
reason-api_key_invalid = API-KEY is invalid.
    .hint = No MIS has this key

## Login

reason-grant_type_missing = Request must include grant_type.
    .hint = Put grant_type inside the token object
reason-login_grant_not_allowed = Grant type not allowed.
    .hint = Use password, change_password, digital_signature, pis_auth, authorize_2fa_access_token or refresh_2fa_access_token
reason-login_client_unknown = Invalid client id.
    .hint = No client has this client_id
reason-login_not_allowed = Client is not allowed to issue login token.
    .hint = The client's allowed_grant_types lacks password
reason-too_many_logins = You reached login attempts limit. Try again later
    .hint = Failures stop counting after some minutes
reason-wrong_password = Identity, password combination is wrong.
    .hint = Check the e-mail address and the password
reason-password_expired = The password has expired.
    .hint = Log in with grant_type change_password to set a new one
reason-password_reused = must differ from the last three passwords
    .hint = Choose another password
reason-password_common = is too common, or too easy to guess
    .hint = Choose another password, such as a few unrelated words
reason-password_from_address = is too much like the e-mail address
    .hint = Choose another password, such as a few unrelated words
reason-wrong_step = The token is not for this step of the login
    .hint = Follow urgent.next_step
reason-fresh_proof_required = A change of credentials needs a new login
    .hint = The login is too old, or did not pass all of the user's present credentials
reason-otp_invalid = Invalid OTP code.
    .hint = A code has six digits and works once
reason-otp_reused = The code has been used
    .hint = Wait for the app's next code
reason-otp_expired = OTP expired.
    .hint = Ask for a new code
reason-otp_reached_max_attempts = Reached max OTP verify attempts
    .hint = Ask for a new code, or log in again
reason-otp_timeout = Sending OTP timeout. Try later.
    .hint = At most three codes are sent in a minute
reason-nothing_to_send = This login waits for no SMS code
    .hint = Follow urgent.next_step
reason-passkey_required = This user must sign in with a passkey
    .hint = Send them to /sign-in, or have them add an app or a phone number at /account
reason-passkey_refused = The passkey was not accepted
    .hint = Try again, or use another way
reason-too_many_passkeys = A user can have at most 20 passkeys
    .hint = Remove one first
reason-passkeys_not_set_up = This service cannot use passkeys
    .hint = MITHRIL_PUBLIC_URL must be https with a host name, or on loopback

## Recovery and invitations

reason-link_invalid = The link has expired or has been used
    .hint = Ask for a new one
reason-no_factor = The user has no second factor
    .hint = Enrol one first
reason-cannot_invite = The user cannot be invited
    .hint = The user must have an e-mail address, and not be blocked
reason-too_many_requests = Too many requests. Try later
    .hint = Wait for Retry-After
reason-too_many_mails = Too many mails to this address. Try later
    .hint = Wait for Retry-After

## A signature that cannot be read, or names no one person

reason-signature_malformed = Invalid signed content
    .hint = Send an attached CMS signature in base64
reason-signature_over_limit = Invalid signed content
    .hint = Send a smaller one
reason-signer_count = document must be signed by 1 signer
    .hint = Sign with one person's key, and add no seal
reason-signer_is_seal = Digital signature signer does not contain drfo.
    .hint = This is a seal; sign with a person's key
reason-drfo_missing = Digital signature signer does not contain drfo.
    .hint = The certificate has no tax number or document number

## A signature that is not believed

reason-content_changed = The content is not what was signed.
    .hint = Send the signature as it was made
reason-signature_wrong = The signature does not match the signer's key.
    .hint = Sign with the key of the certificate that is sent
reason-algorithm_unsupported = The signature's algorithm is not supported.
    .hint = Use DSTU 4145, ECDSA or RSA
reason-curve_unsupported = The key's curve is not a standard one.
    .hint = A DSTU key must be on the standard curve of 257 or 431 bits
reason-certificate_missing = The signature lacks its signer's certificate.
    .hint = It is not there, or cannot be read. Sign as CAdES-X Long, which includes it
reason-certificate_substituted = The certificate is not the one that the signer named.
    .hint = Send the signature as it was made
reason-certificate_not_for_signing = The certificate is not for signing.
    .hint = Use a person's signing key, not the one for encryption
reason-certificate_extension_unknown = A certificate has an unknown critical extension.
    .hint = It may limit what the key is for
reason-certificate_not_yet_valid = The certificate is not valid yet.
    .hint = Wait until it is
reason-certificate_expired = The certificate has expired.
    .hint = Get a new one
reason-certificate_revoked = The certificate is revoked.
    .hint = Get a new one
reason-issuer_unknown = The certificate's issuer is not trusted.
    .hint = No chain leads from it to MITHRIL_SIGNATURE_TRUST
reason-issuer_look_alike = The certificate was not signed by the issuer that it names.
    .hint = A trusted authority has that name, and another key
reason-issuer_not_authority = The certificate's issuer may not issue it.
    .hint = The issuer's own certificate does not make it an authority for this
reason-issuer_expired = The issuer's own certificate is not valid at this time.
    .hint = The trust folder may need the state's newest bundle
reason-issuer_revoked = The issuer's own certificate is revoked.
    .hint = Get a certificate from another authority
reason-status_unknown = The certificate's status is not known.
    .hint = Sign as CAdES-X Long, with an OCSP reply; the trust folder has no CRL of this issuer
reason-status_stale = The certificate's status is out of date.
    .hint = Sign again: an OCSP reply counts for 15 minutes, and a CRL until its next update
reason-responder_untrusted = The certificate's status is not from its issuer.
    .hint = The OCSP reply must be signed by the issuer or its responder, whose certificate the trust folder may lack
reason-signature_refused = The signature is not valid.
    .hint = The verifier refused it
reason-time_stamp_missing = Digital signature timestamp is expired
    .hint = The signature has no content time-stamp
reason-time_stamp_invalid = Digital signature timestamp is expired
    .hint = The time-stamp is not from a trusted authority

## Login by a signature that is believed

reason-nonce_client_unknown = Client is not found.
    .hint = No client has this client_id
reason-client_secret_missing = required property client_secret was not present
    .hint = A TRUSTED_PIS shows its secret to get a nonce
reason-nonce_missing = Signed content does not contain field jwt.
    .hint = Sign a JSON object whose jwt is the token from /oauth/nonce
reason-nonce_unknown = JWT is invalid.
    .hint = Sign the token from /oauth/nonce, unchanged
reason-nonce_expired = JWT is invalid.
    .hint = A nonce lives 15 minutes
reason-nonce_spent = JWT is invalid.
    .hint = A nonce works once
reason-nonce_of_another = JWT is invalid.
    .hint = The nonce was issued to another client
reason-time_stamp_expired = Digital signature timestamp is expired
    .hint = The time-stamp must be at most 15 minutes old
reason-signature_spent = The signature has already been used.
    .hint = Sign again
reason-person_unknown = Person with tax id or document number not found.
    .hint = No user, and no person in the register, has the signer's number
reason-person_ambiguous = It is impossible to uniquely identify the person.
    .hint = Several users, or several persons in the register, match the signer
reason-person_not_found = Person not found.
    .hint = The register has no active person for this user
reason-person_too_young = Incorrect person age for such an action.
    .hint = Someone under 14 needs a confidant to act for them
reason-trusted_sign_in_not_allowed = Client is not allowed to issue access token.
    .hint = The client's allowed_grant_types lacks pis_auth
reason-trusted_type_not_allowed = Client type is not allowed to issue access token.
    .hint = The client's type lacks the route's scope
reason-issuer_not_allowed = Issuer of digital signature is not allowed.
    .hint = The authority's code is not in TRUSTED_CA_EDRPOU_CODES_LIST

## Sign-up

reason-sign_up_not_allowed = Client type is not allowed to register patient.
    .hint = The client must be a patient's app, and for this route a trusted one
reason-sign_up_token_invalid = Unauthorized
    .hint = Send the token that validation gave for this signed_content, within 15 minutes
reason-signer_mismatch = Registration person and person that sign should be the same
    .hint = The certificate's number must be the person's tax_id, or that of their passport or ID card
reason-name_mismatch = Input name doesn't match name from digital signature
    .hint = last_name must be the certificate's surname, and first_name one of its given names
reason-authentication_method_not_otp = Only OTP authentication method can be created for person
    .hint = Give at most one authentication method, of the type OTP
reason-person_refused = Validation failed
    .hint = The register of persons has refused the data
reason-applicant_user_not_found = Applicant user not found.
    .hint = The confidant must first sign in, or sign up, for themselves
reason-applicant_blocked = Applicant user is blocked.
    .hint = An administrator has blocked the confidant
reason-applicant_person_not_found = Applicant person not found.
    .hint = The register has no active person for the confidant
reason-confidant_mismatch = Confidant person and signer must be the same
    .hint = confidant_person.person_id must be the signer's own
reason-phone_token_invalid = JWT is invalid
    .hint = Send a trusted app's unspent nonce, or the token from validation, as the Bearer token
reason-phone_token_expired = JWT expired
    .hint = The token lives 15 minutes
reason-phone_token_not_permitted = JWT is not permitted for this action
    .hint = Only a trusted app's nonce, or the token for this content_hash, may send a code
reason-too_many_sms = Too many attemts
    .hint = Wait for Retry-After
reason-verification_code_invalid = Invalid verification code
    .hint = A code is for one signed_content, lives 15 minutes, and may be tried three times

## The sign-in pages

reason-foreign_form = The form was not sent by this browser's sign-in page
    .hint = Allow cookies, and open the link again
reason-user_changed = The form was shown to another user
    .hint = Open the page again
reason-another_user = Another user has signed in than the one that the client named
    .hint = Sign in as the user of id_token_hint, or leave the hint out
reason-login_required = The user must sign in
    .hint = Send the link again without prompt=none
reason-consent_required = The user must be asked for consent
    .hint = Send the link again without prompt=none
reason-choice_required = The user must choose whom to act for
    .hint = Send the link again without prompt=none
reason-not_an_administrator = The user is not an administrator
    .hint = The console needs a role at a MITHRIL ADMIN client

## Approval

reason-client_unknown = Invalid client id.
    .hint = No client has this client_id
reason-redirect_uri_not_registered = The redirection URI provided does not match a pre-registered value.
    .hint = Register this redirect_uri on one of the client's connections
reason-scope_empty = Requested scope is empty. Scope not passed or user has no roles or global roles.
    .hint = Name at least one scope
reason-role_scope_missing = Scope is not allowed by user role.
    .hint = Ask only for scopes of the user's roles
reason-client_type_scope_missing = Scope is not allowed by client type.
    .hint = Ask only for scopes of the client's type
reason-relationship_unconfirmed = Can’t confirm relationship
    .hint = There is no active relationship between these two people

## Exchange and refresh

reason-grant_not_allowed = Grant type not allowed.
    .hint = Use authorization_code or refresh_token
reason-client_credentials_not_allowed = This client may not have a token of its own
    .hint = It must be DIRECT, have a secret, and list client_credentials in allowed_grant_types
reason-refresh_token_reused = The refresh token has been replaced
    .hint = A later one was used, so the session has ended. Sign in again
reason-client_secret_wrong = Invalid client id or secret.
    .hint = The secret must be that of one of this client's connections
reason-code_unknown = Token not found.
    .hint = Send the code from the redirect, unchanged
reason-grant_of_another = Token not found or expired.
    .hint = Use the client and the secret that it was issued to
reason-session_ended = Token not found or expired.
    .hint = Sign in again
reason-code_used = Token has already been used.
    .hint = A code can be exchanged once
reason-grant_expired = Token expired.
    .hint = Sign in again
reason-redirect_uri_mismatch = The redirection URI provided does not match a pre-registered value.
    .hint = redirect_uri must be the same as the one that was used to sign in
reason-pkce_failed = Invalid code verifier.
    .hint = The code_verifier does not match the code_challenge
reason-approval_revoked = Resource owner revoked access for the client.
    .hint = Sign in again
reason-scope_not_granted = Scope exceeds what was granted.
    .hint = Ask only for scopes that the session has

## No verdict could be reached

reason-internal_error = Internal server error
    .hint = Quote meta.request_id to the operator
reason-database_unavailable = The database is unavailable. Try later
    .hint = Wait for Retry-After
reason-overloaded = The service is overloaded. Try later
    .hint = Wait for Retry-After
reason-timed_out = The request was not finished within 10 s
    .hint = Wait for Retry-After
reason-sms_not_sent = SMS not sent. Try later
    .hint = Wait for Retry-After
reason-mail_not_set_up = The service sends no mail
    .hint = The operator must set MITHRIL_SMTP_URL
reason-signatures_not_set_up = Login by digital signature is not set up
    .hint = The operator must set MITHRIL_SIGNATURE_TRUST or MITHRIL_SIGNATURE_ENDPOINT
reason-verifier_unavailable = The signature could not be verified. Try later
    .hint = Wait for Retry-After
reason-register_unavailable = The register of persons is unavailable. Try later
    .hint = Wait for Retry-After
reason-sign_up_not_set_up = Sign-up is not set up
    .hint = The operator must set MITHRIL_REGISTER_URL
reason-upgrade_unfinished = This is not available until the upgrade is finished
    .hint = The operator must run `mithril upgrade finish`
reason-master_key_missing = The service has no master key
    .hint = The operator must set MITHRIL_MASTER_KEY
reason-openid_not_set_up = OpenID Connect is off, as there is no key to sign ID tokens with
    .hint = The operator must set MITHRIL_MASTER_KEY

## Messages that a page shows in the place of the reason's own, found by their English

message-body_encoding = The body is { $encoding }, which is not supported
message-body_compressed = The body is compressed, which is not supported
message-body_gzipped = The body is compressed with gzip, which is not supported
