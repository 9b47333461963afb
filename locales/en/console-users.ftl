## Users

invite_employee = Invite an employee
invite_employee_lead = The employee gets a role, and a link to choose a password. One who has an account only gets the role.
add_user = Add a user with no role
send_invitation = Send an invitation
send_invitation_lead = The user gets a link to choose a password. Earlier invitations stop working.
invitation_is_mailed = The invitation is on its way by mail.
pass_invitation_on = Pass this invitation on yourself. It is not shown again.
invitation_link = Invitation
had_an_account = This address had an account already. It got the role, and is otherwise unchanged.
user_email = E-mail address
full_name = Full name
tax_id = Tax number
person_id = Person id
locked_until = Locked by failed logins until { $time }
unlock = Unlock
unlock_lead = Failed logins are forgotten, and the user can try again.
edit_user = Edit the user
delete_user = Delete the user
set_password = Set a password
prefer_invitation = An invitation is better: then only the user knows the password.
user_is_shut_out = All of the user’s sessions end, and they cannot sign in until they are unblocked.
user_is_gone = The user goes, with their roles, approvals and sessions. This cannot be undone.
patient_can_return = The user goes, with their roles, approvals, sessions and any block. This cannot be undone. A patient who is in the register gets a new user at their next sign-in: to keep them out, block them instead.
all_sessions_end = All of the user’s sessions end.

## Their roles

holders = Who holds a role
global_roles = Global roles
give_role = Give a role
give_global_role = Give a global role
global_role_lead = A global role counts at every client.
take_away = Take away
take_role_away = Take the role away
sessions_there_end = The user’s sessions at this client end.

## Their second factors

second_factor = Second factor
authenticator_app = Authenticator app
passkey = Passkey
phone_help = For SMS only. Without it, the user sets the factor up at their next sign-in.
require_factor = Require a second factor
not_enrolled = Not set up yet
disabled = Disabled
enable = Enable
disable = Disable
reset = Reset
enable_factor = Enable the second factor
disable_factor = Disable the second factor
reset_factor = Reset the second factor
remove_passkey = Remove the passkey
password_will_do = No code will be asked for any more.
must_enrol_again = The factor, the passkeys and the recovery codes stop working, and the sessions that rest on them end. Whoever has the password sets up the next factor.
passkey_stops = This passkey no longer signs anyone in, and the user’s sessions end.

## Confidants

patient = Patient
confidant = Confidant
acts_for = Acts for
add_relationship = Add a confidant
edit_relationship = Change the relationship
delete_relationship = Delete the relationship
verification = Verification
verification_reason = Grounds
verified = Verified
unverified = Not verified
ended = Ended
in_force = In force
ends_on = Ends on
confidant_loses_access = The confidant can no longer act for the patient, and those sessions end.
confidant_loses_scopes = From their next refresh, the confidant has only the scopes of one who is not verified.

## Approvals and sessions

revoke_approval = Revoke the approval
narrow_approval = Narrow the approval
must_approve_again = Its sessions end, and the user must approve the client again.
lasts_until = Lasts at most until
end = End
end_session = End the session
end_sessions = End sessions
must_sign_in_again = The tokens stop working at once, and their users must sign in again.
