### The English of each field- message is a copy of the text in the code, by which the
### translation is found. $untranslated is English from a library: leave it out.

## Any field

field-blank = can't be blank
field-taken = has already been taken
field-dangling = does not exist
field-repeated = must be given once
field-unsupported = is not supported
field-misspelt = is not known; did you mean { $field }?
field-not_in_query = is not read here; the query takes { $fields }
field-not_in_body = is not read here; the body takes { $fields }
field-outside_wrapper = must be inside the `{ $wrapper }` wrapper
field-no_wrapper = The `{ $wrapper }` wrapper is missing: send {"{"}"{ $key }": {"{...}}"}
field-upgrade_unfinished = cannot be used while an older release may be serving; once none is, run `mithril upgrade finish`

## Kinds of value

field-string = must be a string
field-true = must be true
field-patient_app = must be a patient's app
field-object = must be an object
field-list = must be a list
field-list_of_strings = must be a list of strings
field-uuid = must be a UUID
field-one_uuid = must be one UUID
field-boolean = must be true or false
field-whole_number = must be a whole number, not negative
field-positive = must be at least 1
field-date = must be a date, as in 2030-12-31
field-time = must be an RFC 3339 time or a date
field-one_of = must be one of: { $values }
field-json = { $untranslated } at line { $line } column { $column }
field-nul_character = must not contain a NUL character
field-nul = must not contain NUL
field-too_long = must be at most { $count } characters long
field-length = must be { $min } to { $count } characters long
field-email = must be an e-mail address of at most { $count } characters
field-phone = must be +380 and nine digits
field-cursor = must be a cursor from a page of this list

## Scopes

field-too_many_scopes = must hold at most { $count } scopes
field-scope_too_long = each scope must be at most { $count } characters long
field-scope_characters = a scope must be printable ASCII without quotes or backslashes
field-scope_commas = must be separated by spaces, and not by commas: { $scope }
field-only_narrowed = can only be narrowed; the user has not approved: { $scopes }
field-scope_beside_call = must be left out beside method and path
field-for_grant_type = must be { $value } for this grant type

## Clients and connections

field-for_client_type = must be { $value } for this client type
field-must_be_direct = must be sent as DIRECT: under this client type the client would need no broker
field-public_broker = cannot be none for a BROKER client
field-broker_scope_spelling = is another spelling of broker_scopes: send one
field-not_https = must be an absolute https URI, or http on a loopback host
field-private_scheme = only a public client may have a private scheme
field-uri_extra_parts = must hold no fragment or user info
field-uri_ambiguous = must hold no spaces, backslashes, control characters or dot segments
field-uri_count = must hold { $min } to { $count } redirect URIs
field-first_uri = must be the first of redirect_uris, or left out
field-only_uris_change = only redirect_uri and redirect_uris can be changed
field-backchannel = is set by an administrator, at the connection's /backchannel_logout
field-secret_overlap = must be at most { $count } seconds (7 days)

## Users

field-wrong_password = does not match the password
field-passwords_differ = does not match
field-invited_password = must be left out: an invited user chooses it
field-only_own_password = only one's own password can be changed
field-sms_only = is for SMS only: the user enrols an authenticator
field-same_person = must differ from person_id
field-not_a_person = must be the id of a person, and not of a client or another record
field-no_person_id = This user has no person id.

## Sign-in links

field-must_be_code = must be code
field-send_code = must be sent, as code
field-prompt_none = can have no other value beside none
field-id_token = must be an ID token that this service gave to this client
field-public_client = must be sent by a public client
field-challenge = must be a SHA-256 digest in unpadded base64url
field-challenge_method = must be S256

## In the place of a description that has no translation, by the rule that was broken

rule-format = has the wrong format
rule-length = has the wrong length
rule-cast = has the wrong type
rule-number = is out of range
rule-inclusion = is not one of the allowed values
invalid_value = is not valid

## Secrets and service keys

field-chosen_secret = cannot be chosen: the reply has a new one
field-no_such_power = no route of the administration takes: { $scopes }
field-future = must be in the future
field-several_grant_types = must be one grant type, and not several: { $name }
