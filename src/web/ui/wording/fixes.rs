//! The advice that goes with each failed check of an explanation.

use super::refusals;
use crate::base::error::Reason;
use crate::base::i18n::Texts;
use crate::domain::support::explain::Fix;

pub fn describe(t: &Texts, fix: &Fix) -> String {
    match fix {
        Fix::AddGatewayRule => t.fix_add_gateway_rule.into(),
        Fix::UnlockUser(user) => t.fix_unlock(&user.name),
        Fix::WaitForAddress { minutes } => t.fix_wait_for_address(*minutes),
        Fix::ChangePassword => t.fix_change_password.into(),
        Fix::AllowPasswordGrant(client) => t.fix_allow_password_grant(&client.name),
        Fix::SignInAgain { end_reason } => match end_reason {
            Some(reason) => t.fix_sign_in_after_ending(reason),
            None => t.fix_sign_in_again.into(),
        },
        Fix::RenewToken => t.fix_renew_token.into(),
        Fix::AskForScopes => t.fix_ask_for_scopes.into(),
        Fix::UnblockUser(blocked) | Fix::UnblockClient(blocked) => t.fix_unblock(&blocked.name),
        Fix::Connect { client, consumer } => match consumer {
            Some(mis) => t.fix_connect_to_mis(&client.name, &mis.name),
            None => t.fix_connect(&client.name),
        },
        Fix::RegisterRedirect {
            consumer,
            nearest_uri,
            ..
        } => t.fix_register_redirect(consumer, nearest_uri),
        Fix::RegisterWholeRedirect { consumer, .. } => t.fix_register_whole_redirect(consumer),
        Fix::SendAnotherRedirect { problem } => {
            let code = Reason::RedirectNotRegistered.code();
            t.fix_send_another_redirect(refusals::hint(t, code, problem))
        }
        Fix::NameAnMis => t.fix_name_mis.into(),
        Fix::RetypeAsMis(client) => t.fix_retype_as_mis(&client.name),
        Fix::AddBrokerScopes { mis, scopes } if scopes.is_empty() => {
            t.fix_add_any_broker_scope(&mis.name)
        }
        Fix::AddBrokerScopes { mis, scopes } => t.fix_add_broker_scopes(&mis.name, scopes.listed()),
        Fix::GiveRole { role, scopes } => match role {
            Some(role) => t.fix_give_role(&role.name, scopes.listed()),
            None => t.fix_give_several_roles(scopes.listed()),
        },
        Fix::AddTypeScopes {
            client_type,
            scopes,
        } => t.fix_add_type_scopes(&client_type.name, scopes.listed()),
        Fix::ShareAScope(_) => t.fix_share_scope.into(),
    }
}

#[cfg(test)]
mod tests {
    use uuid::Uuid;

    use super::*;
    use crate::base::i18n::Language;
    use crate::base::scope::Scopes;
    use crate::domain::support::explain::Named;

    /// `POST /admin/explain` returns these, so editing `locales/en` must not change them unnoticed.
    #[test]
    fn the_english_is_what_the_api_has_always_returned() {
        let named = |name: &str| Named {
            id: Uuid::new_v4(),
            name: name.into(),
        };
        let scopes = || Scopes::of("a:b c:d");
        let fixes = [
            Fix::AddGatewayRule,
            Fix::UnblockUser(named("USER")),
            Fix::Connect {
                client: named("CLINIC"),
                consumer: Some(named("MIS")),
            },
            Fix::Connect {
                client: named("CLINIC"),
                consumer: None,
            },
            Fix::RegisterRedirect {
                connection_id: Uuid::new_v4().into(),
                consumer: "MIS".into(),
                nearest_uri: "URI".into(),
            },
            Fix::SendAnotherRedirect {
                problem: "PROBLEM".into(),
            },
            Fix::NameAnMis,
            Fix::RetypeAsMis(named("CLINIC")),
            Fix::AddBrokerScopes {
                mis: named("MIS"),
                scopes: Scopes::default(),
            },
            Fix::AddBrokerScopes {
                mis: named("MIS"),
                scopes: scopes(),
            },
            Fix::GiveRole {
                role: Some(named("ROLE")),
                scopes: scopes(),
            },
            Fix::GiveRole {
                role: None,
                scopes: scopes(),
            },
            Fix::AddTypeScopes {
                client_type: named("TYPE"),
                scopes: scopes(),
            },
            Fix::ShareAScope(None),
        ];
        let expected = [
            "Check the method and the path, or add a rule for them to gateway-config.yaml",
            "Unblock USER",
            "Connect CLINIC to MIS",
            "Give CLINIC a connection",
            "Send URI instead, or register this URI on the connection with MIS",
            "Send another URI, as this one cannot be registered: PROBLEM",
            "This call needs the API key of an MIS. Name that MIS in consumer_id",
            "CLINIC is no MIS. Use the key of one, or give it a type with validate_broker_scopes",
            "Give MIS at least one scope in broker_scopes",
            "Add a:b, c:d to the broker_scopes of MIS",
            "Give the user the role ROLE at this client, or another that has a:b, c:d",
            "No one role has a:b, c:d. Give the user several, or add to one of theirs",
            "Add a:b, c:d to the client type TYPE",
            "Give the user a role with a scope that the client's type and the MIS allow too",
        ];
        let t = Texts::of(Language::ENGLISH);
        assert_eq!(fixes.map(|fix| describe(t, &fix)), expected);
    }
}
