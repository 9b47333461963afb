## The header and search

console = Console
skip = Skip to the content
search = Search
search_for = A name, an address, a tax number, an id or a request id
find = Find
found_nothing = Nothing was found. A user is found by the start of their address, or of the words of their name. A refusal shows within a second, and is kept for a few days.
more_matches = There are more matches. Only { $limit } of each kind are shown, so type more of the name.
look_in_audit = Look in the audit trail
records = Records

## The menu

overview = Overview
refusals = Refusals
explain = Explain
clients = Clients
users = Users
roles = Roles
client_types = Client types
confidants = Confidants
approvals = Approvals
sessions = Sessions
audit_trail = Audit trail

## Labels

user = User
client = Client
mis = MIS
role = Role
client_type = Client type
approval = Approval
session = Session
relationship = Confidant relationship
refusal = Refusal
id = Id
name = Name
kind = Kind
state = State
active = Active
awaits_password = Invited, no password yet
blocked = Blocked
block_reason = Reason for the block
scopes = Scopes
settings = Settings
time = Time
created = Created
changed = Changed
since = Since
from = From
before = Before
address = IP address
actions = Actions
none = None
nothing = There are none.
scope_count =
    { $count ->
        [one] { $count } scope
       *[other] { $count } scopes
    }

## Links and buttons

open = Open
show = Show
show_all = Show all
previous_page = Previous page
next_page = Next page
export = Save as CSV
export_incomplete = THIS FILE IS INCOMPLETE. Save the list again.
edit = Edit
delete = Delete
block = Block
unblock = Unblock
save = Save
saved = The change is saved.
name_or_id = A name or an id

## Refused forms

cannot_open = This page cannot be shown
check_fields = Check the fields that are marked. Nothing was changed.
lacks_scope = Your role lacks the scope: { $scopes }
record_not_found = There is no such page or record.
in_use = Other records depend on this one. Nothing was changed.
power_not_held = Nothing was changed. You may not give administrators’ scopes that you lack, or change a record that has them. Ask an administrator who has them.
last_administrator = Nothing was changed. After this no one could administer the service in full.
record_is_stronger = This record holds administrators’ scopes that you lack, so you cannot edit it or change its credentials. You can still take access away.
cannot_invite = Only a user who has an address and is not blocked can be invited.
too_many_mails = Too many mails have gone to this address. Try later.
console_foreign_form = This form was not sent from the console. Nothing was changed.
confirm_in_new_tab = Sign in again in a new tab, then send this form once more
is_required = This is needed.
is_taken = There is one like this already.
matches_nothing = Nothing matches this.
matches_several = Several match. Copy the one that you mean: { $records }

## Confirming a change

whom_it_cuts_off = Whom this cuts off
at_clients = At these clients
will_be_removed = To be removed:
will_be_added = To be added:
and_others = and others
no_one_for_now = No one at present.
not_yet_changed = Nothing is changed yet. To confirm, press the button below.
clear_scopes = Remove all the scopes that are ticked below
all_scopes_of = Add every scope of a type
other_scopes = Other scopes, separated by spaces
has_scope = Has the scope

## The overview

last_day = Last 24 hours
last_week = Last 7 days
sign_ins = Sign-ins
by_reason = Refusals by reason
by_mis = Refusals by MIS
no_mis_known = No MIS
only_counted =
    { $count ->
        [one] { $count } refusal was only counted, and is not in the log.
       *[other] { $count } refusals were only counted, and are not in the log.
    }
set_up_is_whole = No warnings about the set-up
set_up_warnings = Warnings about the set-up
no_mis_yet = There is no MIS yet
mis_without_scopes = An MIS may broker no scope:
unconnected = A client has no connection:
administrator_without_factor = An administrator has no second factor:
no_mail_server = With no mail server, no one can recover their own password:
upgrade_unfinished = The upgrade is not finished. Once every replica runs the new release, run:
doubtful_setting = A warning at start-up
fix = Fix

## The audit trail

action = Action
actor = By
actor_kind = Acting as
by_named_key = Service key “{ $name }”
by_private_network = Private network
by_command_line = Command line
by_job = Background job
by_anonymous = Not signed in
subject = About
details = Details
deleted_record = { $name } (deleted)
