## The error page

error_title = You cannot sign in
refused_scopes = Not allowed:
quote_request_id = If you ask for help, quote this request id:
for_support = For your support team
try_again = Try again
go_back_to_app = Go back to your system or app, and sign in from there. If this happens again, give your support team the details below.

## What a person is told when a step is refused

wrong_password = The e-mail address or the password is wrong.
wrong_current_password = The current password is wrong.
too_many_logins = Too many failed attempts.
lift_lock_by_link = You need not wait: “Forgot your password?” lifts this lock. A passkey works too, and so does a browser in which you have signed in before.
lift_lock_by_asking = You need not wait: an administrator can lift this lock. A passkey works too, and so does a browser in which you have signed in before.
try_again_in =
    { $count ->
        [one] Try again in { $count } minute.
       *[other] Try again in { $count } minutes.
    }
user_blocked = The account is blocked.
login_expired = This sign-in has been ended, or has expired. Sign in again.
login_over = That sign-in is finished, or has expired. To go on, sign in again.
signature_over = This sign-in by signature is finished, or has expired. Return to the app, and sign there again.
signature_not_accepted = Your signature was not accepted. Return to the app, and sign there again.
user_changed = Nothing was done: the user of this browser has changed since that page was opened.
proof_too_old = Nothing was changed. To make this change, you need to sign in once more.
foreign_form = The form could not be verified. Try again. If this keeps happening, allow cookies.
wrong_code = That code is wrong.
code_reused = That code has been used already. Wait for your app to show the next one.
code_expired = That code has expired. Send a new one.
tries_spent = No tries are left. Send a new code, or start again.
app_tries_spent = No tries are left. Check your phone’s clock, and start again.
apps_not_set_up = Authenticator apps do not work with this service for now. Tell your support team.
too_many_requests = Too many requests. Wait a minute.
too_many_sms = Too many SMS. Wait a minute.
sms_not_sent = The SMS could not be sent. Try again later.
password_reused = The new password must differ from your last three.
password_common = That password is too common, or too easy to guess. Try a few unrelated words.
password_from_address = That password is too much like your e-mail address. Try a few unrelated words.
password_length = The password must be 12 to 256 characters long.
passwords_differ = The two passwords differ.
bad_phone = Enter the number as +380 and nine digits.
bad_email = Enter an e-mail address, such as name@example.com.
link_invalid = This link has been used, or has expired.
mail_not_set_up = No mail was sent.
fill_in = Fill in every field.
bad_link = The sign-in link is incomplete or malformed.
client_unknown = The organisation or app in this link is not registered.
client_blocked = This organisation or app is blocked.
bad_redirect = The return address in this link is not registered.
no_scope = There is no permission that could be granted.
refused_by_role = Your role does not allow everything that was asked for.
refused_by_wards_role = The person whom you act for may not have everything that was asked for.
no_role = You have no role at { $client }. Ask its administrator to add you, or sign in with another account.
refused_by_type = This type of organisation or app may not have everything that was asked for.
refused_by_broker = The medical information system may not pass on these requests.
broker_blocked = The medical information system is blocked.
broker_not_set_up = The medical information system is not set up yet.
ward_blocked = The account of the person whom you act for is blocked.
confidant_unverified = You are not yet verified as a confidant, so you cannot allow any of this.
no_relationship = We cannot confirm that you are this person’s confidant.
person_not_found = You are not in the register of patients, or your record is no longer active. Go back to the app to sign up, or ask your doctor.
too_young = Until you are 14, a parent or another confidant must do this for you.
wrong_sign_up_code = That code is wrong, or has expired. After three tries, send a new one.
sms_limit_reached = No more SMS can be sent for now.
may_only_read = You may only view your records, so you cannot allow any of this. Your confidant can.
unavailable = The service is unavailable for now. Try again later.

## Whom to turn to

ask_to_unblock = Only an eHealth administrator can unblock it. Ask your organisation or your support team to contact them.
ask_management = Signing in again will not help. Ask the management of { $client } to contact eHealth’s support.
ask_for_role = Ask the administrator of { $client } to check your role.
ask_vendor = Signing in again will not help. Contact the support team of { $system }.
