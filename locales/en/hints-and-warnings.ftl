### The English is a copy of the text in the code, by which the translation is found.
### $problem is one of field-errors.ftl. $untranslated is English from a library: leave it out.

## The request itself

hint-body_cut_short = The body is cut short or badly framed
hint-send_plain_utf8 = Send plain UTF-8: application/x-www-form-urlencoded to the standard endpoints, JSON to the others
hint-form_instead_of_json = The body is a form, and this route takes JSON. A form for tokens goes to /oauth/token
hint-json_instead_of_form = This endpoint takes a form; JSON goes to /oauth/tokens
hint-query_not_read = The parameters go in the body, as a form; the query is not read
hint-path_not_utf8 = The path is not UTF-8
hint-path_id_not_uuid = An id in the path is not a UUID
hint-try_again_in = Try again in { $count } min
hint-scope_or_call = Send scope, or method and path

## Records

hint-in_use = Some { $table } depend on it
hint-power_lacks = The record carries scopes that the caller lacks: { $scopes }
hint-service_scopes_lack = The client's service_scopes lack: { $scopes }
hint-service_key_dead = The key has expired or been revoked
hint-no_page = No such page
hint-no_user = No such user
hint-no_client = No such client
hint-no_client_type = No such client type
hint-no_connection = No such connection
hint-no_approval = No such approval
hint-no_role = No such role
hint-no_user_role = No such user role
hint-no_global_user_role = No such global user role
hint-no_service_key = No such service key
hint-no_token = No such token
hint-no_passkey = No such passkey
hint-no_factor = No such authentication factor
hint-no_relationship = No such confidant relationship
hint-over_share = This user, client or address has too many requests under way
hint-no_session = No such session
hint-no_live_session = No such session, or it has ended
hint-no_refusal = No such refusal, or it is no longer kept

## Access

hint-identity_token = This token only tells who the user is. Ask for a scope of the API
hint-may_only_approve = The relationship is not verified, so this token can only approve
hint-caller_lacks = The caller was not granted: { $scopes }
hint-broker_lacks = The broker may not use: { $scopes }
hint-broker_has_no_scopes = The broker may not use any scope
hint-type_lacks = The client's type does not allow: { $scopes }
hint-roles_lack = The user's roles do not allow: { $scopes }
hint-session_lacks = The session lacks: { $scopes }
hint-type_lacks_scope = The client's type lacks { $scope }
hint-key_type_lacks_scope = The type of the key's client lacks { $scope }
hint-approval_of_another = The approval is another user's
hint-only_own_secret = A broker may rotate only its own connection's secret
hint-only_own_client = A token reaches only its own client
hint-needs_admin_client = This route takes a token of a MITHRIL ADMIN client
hint-send_app_key = Send the app's key in api-key
hint-send_one_key = Send one API-key header
hint-send_token_once = Send the token in one way only

## The gateway

hint-header_disagrees = The header { $header } describes another call than the one that was asked about
hint-proxy_headers = The proxy must send X-Forwarded-Method and X-Forwarded-Uri, once each
hint-no_rule = No rule has this method and path, or the path could be read as another one

## Signing in and out

hint-redirect_uri = redirect_uri { $problem }
hint-grant_type_not_listed = The client's allowed_grant_types lacks { $grant_type }
hint-use_pis_auth = Use pis_auth
hint-name_a_scope = Name at least one scope
hint-unverified_relationship = The relationship is not verified, and allows none of these scopes
hint-patient_only_reads = The patient may only read, and none of these scopes is for reading
hint-no_front_end = No front end has pis_auth among its allowed_grant_types
hint-no_confidants = This client's type takes no confidants
hint-factor_needs_own_login = Only the token of the user's own login can replace a factor
hint-passkey_malformed = The browser's answer is malformed
hint-passkey_challenge_spent = The challenge has expired or has been used
hint-passkey_unknown = The passkey is not registered
hint-passkey_exists = The passkey is registered already
hint-passkey_of_another = The passkey is not this user's
hint-logout_needs_client = post_logout_redirect_uri needs id_token_hint or a known client_id
hint-register_logout_uri = Add it to the connection's post_logout_redirect_uris

## Exchange and refresh

hint-send_credentials = Send the client's id and secret
hint-authenticate_once = Authenticate the client in one way only
hint-public_client = A public client sends no secret, and only to /oauth/token and /oauth/revoke
hint-redirect_of_another_connection = redirect_uri is not registered on the connection with this secret
hint-refresh_token_unknown = The refresh token is unknown, or its session has ended
hint-none_approved = None of the requested scopes was approved
hint-none_still_allowed = None of the session's scopes is still allowed
hint-type_has_no_scopes = The client's type has no scopes
hint-no_challenge = This code was issued without a code_challenge
hint-needs_verifier = This code needs its code_verifier
hint-verifier_format = A code_verifier is 43 to 128 letters, digits and -._~

## Signatures

hint-not_base64 = It is not base64
hint-not_cms = It is not CMS: { $untranslated }
hint-not_signed_data = It is not signed data
hint-other_content_type = It signs another kind of content
hint-detached = The signature is detached; it must hold what was signed
hint-new_signature = Send a link with a new signature
hint-no_signed_attributes = It lacks the signed attributes of CAdES
hint-attribute_twice = The signed attribute { $attribute } is given twice
hint-unreadable_time = It has a time that cannot be read
hint-too_large = It must be at most { $count } KiB, once decoded
hint-too_deep = It must be nested at most { $count } levels deep
hint-too_many_signers = It must hold at most { $count } signers
hint-too_many_replies = It must hold at most { $count } OCSP replies
hint-too_many_certificates = It must hold at most { $count } certificates
hint-too_many_checks = It must take at most { $count } checks of keys
hint-hash_unsupported = The hash { $hash } is not supported
hint-algorithm_unsupported = The algorithm { $algorithm } is not supported
hint-ecdsa_needs = ECDSA needs P-256, P-384 or P-521, and SHA-2
hint-rsa_needs = RSA needs SHA-2
hint-other_sbox = The key has an S-box other than the standard one
hint-critical_extension = The critical extension is { $extension }
hint-valid_from = It is valid from { $time }
hint-valid_until = It was valid until { $time }
hint-revoked_at = It was revoked at { $time }
hint-suspended_at = It was suspended at { $time }
hint-intermediate_status = The status of an authority between the signer and the trust folder is needed too
hint-time_stamp_cut_short = The time-stamp is cut short
hint-time_stamp_of_other_content = The time-stamp is of other content
hint-time_stamp_in_future = The time-stamp is in the future
hint-time_stamp_refused = The time-stamp is refused as { $reason }
hint-verifier_says = The verifier says: { $untranslated }
hint-verifier_cannot_read = The verifier cannot read it

## Warnings at start-up, as the console shows them

warning-no_factor_possible = USER_2FA_ENABLED: with neither MITHRIL_MASTER_KEY nor OTP_ENDPOINT, new users cannot enrol a factor or sign in
warning-only_admin_passkeys = MITHRIL_ADMIN_MFA: with neither MITHRIL_MASTER_KEY nor OTP_ENDPOINT, administrators can enrol only a passkey
warning-no_gateway_rules = MITHRIL_GATEWAY_CONFIG: there are no gateway rules, so /gateway/check refuses every call
warning-short_service_key = MITHRIL_SERVICE_KEY: a key of under 16 characters can be guessed; use `openssl rand -hex 24`
warning-short_psk = MITHRIL_PSKS: a key of under 16 characters can be guessed; use `openssl rand -hex 24`
warning-service_key_unchecked = MITHRIL_SERVICE_KEY: it is not checked while MITHRIL_TRUST_PRIVATE_NETWORK is true
warning-no_public_url = MITHRIL_PUBLIC_URL: it is not set, so the issuer and every link name this machine's own address
warning-every_proxy_trusted = MITHRIL_TRUSTED_PROXIES: it trusts every address, so any caller can choose their own
warning-otp_endpoint_path = OTP_ENDPOINT: Mithril adds /sms/send itself; give only what comes before it
warning-no_sign_up_sms = OTP_ENDPOINT: it is not set, so a patient who gives a phone cannot sign up
warning-register_path = MITHRIL_REGISTER_URL: Mithril adds /persons itself; give only what comes before it
warning-no_register_credentials = MITHRIL_REGISTER_URL: the register is sent neither a key nor a certificate
warning-no_authority_list = CHECK_TRUSTED_CA_LOGIN: nothing is checked without TRUSTED_CA_EDRPOU_CODES_LIST
warning-no_master_key = MITHRIL_MASTER_KEY: it is not set, so users with an authenticator app cannot sign in, and no JWT is signed
warning-another_master_key = MITHRIL_MASTER_KEY: some secrets were sealed with another key; `mithril keys reseal` counts them
warning-no_otp_endpoint = OTP_ENDPOINT: it is not set, so users whose factor is SMS cannot sign in
warning-no_patient_role = MITHRIL_REGISTER_URL: there is no role PATIENT, so a new patient can get no user; run `mithril catalog apply`
warning-lazy_commits = DATABASE_URL: the server has synchronous_commit = off, so a crash can undo a confirmed revocation
warning-pool_too_large = MITHRIL_DB_POOL_SIZE: this replica alone can need more connections than the server's max_connections
warning-clock_skew = this machine's clock differs from the database's by more than 5 s; Mithril goes by the database's
