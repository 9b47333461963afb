## Clients

onboard_mis = Onboard an MIS
onboard_mis_lead = An MIS brokers its clinics’ calls. It gets an API key, which is shown once.
register_clinic = Register a clinic
register_clinic_lead = A clinic or a pharmacy works through an MIS. Its secret for that MIS is shown once.
add_client = Add another client
add_client_lead = A patient’s app, a portal, or another client that needs no MIS. Give it a connection afterwards.
is_public = An app on the user’s own device, with no secret
copy_the_secret = Copy the secret now. It is not shown again.
needs_no_secret = The connection is made. A public app has no secret: it signs users in with its id and PKCE.
public_has_no_secret = A public app has no secret.
client_id = Client id
client_secret = Client secret
api_key = API key
sign_in_link = A sign-in link to try
edit_client = Edit the client
delete_client = Delete the client
owner = Owner
private_settings = Private settings
clinics = Clinics
employees = Employees
access_type = Access to the API
directly = Directly
redirect_match = How a redirect URI must match
match_exact = Exactly
match_prefix = By its start
auth_method = Client authentication
auth_method_help = none makes the client public, and ends its sessions.
grant_types = Extra grant types
grant_types_help = One to a line: password, digital_signature, pis_auth, client_credentials.
service_scopes = Scopes of its own tokens
service_scopes_help = Narrows what the client_credentials grant gives. Leave this empty for all the scopes of the type.
skip_consent = Ask for no consent
skip_consent_help = Only for your own portals. A browser that stays signed in is let in with no page.
broker_scopes = Broker scopes
edit_broker_scopes = Edit broker scopes
broker_scopes_lead = All that this MIS may broker for its clinics. A change holds from the next call.
calls_are_refused = Calls through this MIS that need these scopes are refused at once.
client_is_shut_out = Every sign-in and call of the client is refused until it is unblocked. For an MIS, so are its clinics’ calls through it.
client_changes_meaning = This changes how the client signs in or what it may have. Its sign-ins and calls may be refused.
new_sign_ins_may_fail = New sign-ins may be refused. Open sessions go on.
what_depends_on_it = What depends on it
only_if_unused = Deleting cannot be undone. It is refused while other records depend on this one.

## Connections

connections = Connections
connected_with = With
itself = Itself
add_connection = Add a connection
edit_connection = Edit the connection
delete_connection = Delete the connection
no_mis_means_itself = With no MIS, the client gets a secret of its own.
redirect_uris = Redirect URIs
redirect_uris_help = Where the browser returns with a code, one to a line.
after_sign_out = Redirect URIs after signing out
backchannel = Back-channel logout URI
trust_this_uri = The last URI comes from a refused request, which anyone could have sent. Save it only if it is the MIS’s own: codes will go there.
uri_stops_working = Sign-ins with a redirect URI that you removed are refused.
replace_secret = Replace the secret
old_secret_stops = The old secret stops
at_once = At once
in_an_hour = In an hour
in_a_day = In a day
in_a_week = In a week
needs_the_new_secret = Once the old secret stops, exchanges and refreshes need the new one. The tokens that it has fetched go on working, unless you end the sessions too.
needs_the_new_key = Once the old key stops, every call through this MIS is refused until it has the new one.
end_sessions_too = End the sessions too
end_sessions_too_help = Do this if the secret has leaked.
connection_is_gone = Nobody can sign in through it any more, and its sessions end.

## Roles and client types

add_role = Add a role
edit_role = Edit the role
delete_role = Delete the role
add_type = Add a client type
edit_type = Edit the client type
delete_type = Delete the client type
its_clients = Its clients
through_an_mis = Only through an MIS
is_mis = An MIS: its secret is an API key
administer_the_service = Administer this service
takes_confidants = Takes confidants
lose_scopes_at_refresh = A sign-in that asks for these scopes is refused, and open sessions lose them at their next refresh.
who_gains_power = Who gains power
become_administrators = Every token of these clients becomes an administrator’s token at once, with the scopes that it has.
type_changes_meaning = A type’s flags decide what its clients may do. Their sign-ins and calls may be refused.
no_longer_an_mis = Every call through an MIS of this type is refused at once.
confidants_are_refused = Confidants can no longer sign in to these clients, or refresh their tokens there.

## Any form: a clash

changed_meanwhile = Someone else changed this while your form was open
value_now = Now
value_yours = Yours
save_again_for_yours = Nothing is saved. Send the form again to apply your choice, or change it first.

## Any form: after a sign-in

draft_is_back = Your session had ended, so this form was not saved. Check it, and send it again.

## Any form: a duplicate

may_be_duplicate = This may be a duplicate
name_is_in_use = Another client has this name, and people may take one for the other.
tax_id_is_in_use = Another user has this tax number. A signature may then sign in neither of them.

## Service keys

service_keys = Service keys
service_key = Service key
service_keys_lead = Each of your programs gets a key of its own, with only the scopes that it needs. It sends the key in X-Service-Key, to the private listener.
add_service_key = Create a key
key_expires = Expires
key_expires_help = The key stops at the start of that day, in UTC. Leave this empty for a key that never does.
key_last_used = Last used
key_revoked = Revoked
key_expired = Expired
copy_the_key = Copy the key now: it is shown only this once.
revoke_service_key = Revoke the key
revoke_service_key_lead = Every call with this key is refused from now on. This cannot be undone. Any tokens that it issued for users go on, until you end their sessions.
