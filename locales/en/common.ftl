## The header, the footer and the usual buttons

service_name = eHealth
language_name = English
get_help = Get help
service_in_full = Ukraine’s electronic health system
footer = Never share your password or your codes with anyone.
error = Error
proceed = Continue
back = Back
start_again = Start again

## On the pages and in the console alike

new_password = New password
phone = Phone number
revoke = Revoke
