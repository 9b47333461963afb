## The page

account_title = My account
back_to_account = Back to my account
sign_out_here = Sign out of this browser
more = Show more
just_now = just now
minutes_ago =
    { $count ->
        [one] { $count } minute ago
       *[other] { $count } minutes ago
    }
hours_ago =
    { $count ->
        [one] { $count } hour ago
       *[other] { $count } hours ago
    }
already_gone = That is no longer in your account.

## Approvals

approvals_title = Who has my approval
no_approvals = You have approved no organisation or app.
approved_at = Approved { $time }
is_able = What it can do
revoked = The approval is revoked. Its access has ended.

## Sessions

sessions_title = Where I am signed in
this_browser = This browser
another_browser = Another browser
through = Through { $mis }
acting_as_confidant = As a confidant of { $patient }
unknown_device = Unknown device
last_used = Last used { $time }
more_approvals = Only the latest are shown. Older ones appear as you revoke these.
more_sessions = Older sessions are not shown.
sign_out = Sign out
sign_out_everywhere = Sign out everywhere
session_ended = That session has ended.
also_signed_in_there = Signed in from there too, and signed out separately: { $clients }
browser_signed_out_but = That browser is signed out. These are still signed in from it: { $clients }. If the device is lost, sign them out too.
signed_out_everywhere = You are signed out everywhere.

## Credentials

credentials_title = How I sign in
signs_in_by_signature = With your electronic signature, in your app. You have no password.
app_or_sms = App or SMS
set_at = Set { $time }
not_set_up = Not set up
set_up_factor = Set up a factor
replace_factor = Replace the factor

## Confidants

confidants_title = Who may act for me
no_confidants = No one.
verified_confidant = Your confidant
unverified_confidant = Your confidant, not yet verified: access is limited
former_confidant = May no longer act for you
approved_nothing = Has approved nothing for you.

## Recent sign-ins

logins_title = Recent sign-ins
logins_help = If one of these was not you, change your password and tell your support team.
logins_help_for_signer = If one of these was not you, have your provider revoke your signature key, and tell support.
by_password = Signed in with the password
by_recovery_code = A recovery code was used in place of the second factor
by_passkey = Signed in with a passkey
by_signature = Signed in with an electronic signature
by_staying = Signed in with no password: the browser remembered you
by_voucher = Signed in through another service
failed_by_password = Failed: wrong password
failed_by_code = Failed: wrong code
failed_by_used_code = Failed: the code had been used
failed_by_passkey = Failed: the passkey was not accepted
failed_without_passkey = Failed: the right password, but no passkey
failed_otherwise = Refused
