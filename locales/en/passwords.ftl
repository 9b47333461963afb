## Choosing a password

new_password_title = Choose a new password
new_password_help = 12 to 256 characters. A few unrelated words make a good one.
not_last_three = It cannot be one of your last three.
first_password_title = Choose your password
password_again = Repeat the password
save_password = Save the password
password_expired = Your password has expired. You need to set a new one.
password_changed = Your password is changed. Sign in with the new one.

## A forgotten password

forgot_password = Forgot your password?
recover_title = Reset your password
recover_how = Enter the e-mail address that you sign in with. We will send a link to it.
send_link = Send the link
link_sent = If an account has that address, we have sent a link to it. It works for 30 minutes.
no_mail_yet = No mail? Wait a few minutes, and look in your spam folder.
ask_administrator = This service sends no mail. Ask your administrator or your support team for a link to choose a new password.
back_to_sign_in = Back to sign-in
password_saved_title = All set
password_saved = Your password is saved.
