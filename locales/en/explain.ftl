## The log of refusals, and the checklist

request_id = Request id
reason = Reason
call = Call
why = Why
reply = Reply
hint = Hint
redirect_uri = Redirect URI
explain_lead = Would a user get through? Name the scopes, or a call through the gateway. This changes nothing.
or_method = Or a call’s method
and_path = And its path
obstacles =
    { $count ->
        [one] { $count } obstacle now
       *[other] { $count } obstacles now
    }
nothing_in_the_way = Nothing is in the way now
cause_not_judged = A retry may be refused again
cause_may_remain = The checks below cannot see this cause. It may lie in the request itself, such as its password, secret, key or token. See the hint above.
rest_taken_as_right = The cause is fixed. A password or a key that the request had no chance to show is taken to be right.
user_not_judged = No user is known, so a user’s block and roles were not judged.
parties_are_gone = The user or the client has been deleted, so there is nothing to judge.
passed = Passed
failed = Failed
check_gateway_rule = The gateway has a rule for the call
check_lockout = Sign-in is not locked after failed attempts
check_grant_type = The client may use the grant type
check_password = The password has not expired
check_session = The session has not ended
check_token = The token is good for the request
check_user = The user is not blocked
check_client = The client is not blocked
check_connection = The client has a connection
check_redirect_uri = The redirect URI is registered
check_broker = The MIS is not blocked
check_broker_type = The MIS is of a broker’s type
check_broker_scopes = The MIS may broker the scopes
check_role_scopes = The user’s roles have the scopes
check_type_scopes = The client’s type has the scopes
check_some_scope = The user can get some scope

## What would lift an obstacle. POST /admin/explain returns the English, so a test holds it fixed

fix_add_gateway_rule = Check the method and the path, or add a rule for them to gateway-config.yaml
fix_unblock = Unblock { $name }
fix_unlock = Unlock { $name }, or wait for the lockout to end
fix_wait_for_address = Too many sign-ins have failed from this IP address. Wait { $minutes } min
fix_change_password = The user must choose a new password
fix_allow_password_grant = If { $client } may collect passwords, add password to its allowed_grant_types
fix_sign_in_after_ending = The session was ended ({ $reason }). The user must sign in again, or the service get a new token
fix_sign_in_again = The session is gone. The user must sign in again, or the service get a new token
fix_renew_token = The token or the code has expired. The app must get a new one
fix_ask_for_scopes = The token was issued without these scopes. The app must ask for them, and the user must sign in again
fix_connect_to_mis = Connect { $client } to { $mis }
fix_connect = Give { $client } a connection
fix_register_redirect = Send { $uri } instead, or register this URI on the connection with { $mis }
fix_register_whole_redirect = The log hides a part of this URI. Get the whole of it from { $mis }, and try it in Explain or register it on the connection
fix_send_another_redirect = Send another URI, as this one cannot be registered: { $problem }
fix_name_mis = This call needs the API key of an MIS. Name that MIS in consumer_id
fix_retype_as_mis = { $client } is no MIS. Use the key of one, or give it a type with validate_broker_scopes
fix_add_any_broker_scope = Give { $mis } at least one scope in broker_scopes
fix_add_broker_scopes = Add { $scopes } to the broker_scopes of { $mis }
fix_give_role = Give the user the role { $role } at this client, or another that has { $scopes }
fix_give_several_roles = No one role has { $scopes }. Give the user several, or add to one of theirs
fix_add_type_scopes = Add { $scopes } to the client type { $client_type }
fix_share_scope = Give the user a role with a scope that the client's type and the MIS allow too
