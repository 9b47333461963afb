## Whom to act for

person_title = Whom are you acting for?
myself = Myself
as_confidant = You are their confidant

## The consent page

consent_title = Allow access?
who_asks = Who is asking
through_mis = Through the medical information system
acting_for = On behalf of
will_be_able = What it will be able to do
narrowed = You are not yet verified as a confidant, so access is limited.
narrowed_to_reading = Access is limited to viewing. Because of your age or legal capacity, your confidant makes any changes.
allow = Allow
deny = Deny
