## The first form

sign_in_title = Sign in
sign_in_for = Sign in to continue to { $client }
sign_in_for_console = Sign in to the administrators’ console.
administrator_needs_factor = An administrator must sign in with a password and a second factor, or with a passkey.
not_an_administrator = The console is for administrators, and your account has no such role.
sign_in_for_account = Sign in to see your account.
confirm_title = Confirm that it is you
confirm_why = Sign in once more before this change.
finish_by = Finish this change by { $time }. After that you will need to sign in again.
email = E-mail address
password = Password
show_password = Show password
sign_in = Sign in
remember = Stay signed in
remember_help = Only on a computer that no one else uses.
signed_in = Signed in as { $user }
signing_in = Signing in as { $user }
continue_to = You are still signed in to this browser. Continue to { $client }?
continue_as = Continue as { $user }
not_you = Not you?
signed_out = You are signed out of this browser. If a medical information system is still open, sign out there too.
change_password = Change password
change_password_help = To change your password, first enter your e-mail address and the current one.

## Returning to the client

returning_title = Taking you back to the app
another_user = The app expects another user. Start again, and sign in to the same account as before.
return_to = Return to { $client }

## Signing out

sign_out_title = Sign out?
sign_out_why = You will be signed out of this browser, and of the apps that sign out with it.
do_not_sign_out = To stay signed in, close this tab.
signed_out_title = You are signed out
may_close_tab = No one is signed in to this browser. You can close this tab.
no_way_back = The app’s link has a mistake in it, so we cannot take you back there.

## The home page

home_title = Signing in
how_to_sign_in = To sign in, open your medical information system or app and start from there. It will bring you here.
page_not_found_title = Page not found
page_not_found = There is no page at this address. Check that all of it was copied.
for_developers = API reference for developers

## Choosing a password

new_password_title = Choose a new password
new_password_help = 12 to 256 characters. A few unrelated words make a good one.
not_last_three = It cannot be one of your last three.
first_password_title = Choose your password
password_again = Repeat the password
current_password = Current password
save_with_passkey = Save, with a passkey in place of the current password
save_password = Save the password
password_expired = Your password has expired. You need to set a new one.
password_changed = Your password is changed. Sign in with the new one.

## A forgotten password

forgot_password = Forgot your password?
account_by_signature = Do you sign in with an electronic signature? Then open this page from your app.
recover_title = Reset your password
recover_how = Enter the e-mail address that you sign in with. We will send a link to it.
send_link = Send the link
link_sent = If an account has that address, we have sent a link to it. It works for 30 minutes.
no_mail_yet = No mail? Wait a few minutes, and look in your spam folder.
ask_administrator = This service sends no mail. Ask your administrator or your support team for a link to choose a new password.
back_to_sign_in = Back to sign-in
password_saved_title = All set
password_saved = Your password is saved.

## Sign-up

own_data_title = Check your details
wards_data_title = Check the patient’s details
sign_up_lead = You have signed these details in { $client }. Once you confirm them, they go to the register of patients.
sign_up_mistake = If anything is wrong, cancel, and correct it in the app.
confirm_data = Confirm
cancel_sign_up = Cancel
persons_name = Name
birth_date = Date of birth
birth_place = Place of birth
gender = Sex
female = Female
male = Male
documents = Documents
passport = Passport
id_card = ID card
birth_certificate = Birth certificate
other_document = Document
home_address = Address
phone_for_codes = Phone for codes by SMS
emergency_contact = Emergency contact
confirm_phone_title = Confirm your phone
four_digit_code = Four-digit code
