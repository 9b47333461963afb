//! Runs the checks between a user and an API call, in the order in which a real sign-in meets them.

use sqlx::PgConnection;

use super::checklist::{Check, CheckName, Explanation};
use super::connection_checks::{CandidateBroker, ConnectionChecks};
use super::fix::{Fix, Named};
use super::request::{ExplainRequest, RequestedAccess};
use super::suggested_role;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, UserId};
use crate::base::scope::Scopes;
use crate::domain::access::gateway_rules::{Auth, Rules};
use crate::domain::approvals::Approvals;
use crate::domain::clients::ClientProfile;
use crate::domain::people::users::Account;
use crate::domain::store::least_privilege::require_scopes;
use crate::domain::tokens::require_some_scope;
use crate::domain::{connections, login, roles};

/// If there is no user, the checks of the user and of their roles are left out.
pub(super) async fn check_records(
    db: &mut PgConnection,
    approvals: &Approvals,
    gateway: &Rules,
    user: Option<&Account>,
    request: &ExplainRequest,
) -> Result<Explanation> {
    let requested = request.requested_access()?;
    let client = ClientProfile::find(db, Some(request.client_id)).await?;
    let client = client.ok_or_else(|| Error::dangling("client_id"))?;
    let named_mis = match request.consumer_id {
        Some(id) => Some(CandidateBroker::find(db, id).await?),
        None => None,
    };

    let mut checks = Vec::new();
    // `needed` is `None` if no gateway rule matches the call.
    let needed = match &requested {
        RequestedAccess::Scopes(scopes) => Some(approvals.api_scopes(scopes)),
        RequestedAccess::Call { method, path } => {
            let rule = gateway.find(method, path);
            let verdict = match rule {
                Some(_) => Ok(()),
                None => Err(Reason::NoGatewayRule.into()),
            };
            checks.push(CheckName::GatewayRule.with_verdict(verdict, |_| Fix::AddGatewayRule));
            match rule {
                Some(rule) if rule.auth == Auth::None => return Ok(Explanation::new(checks, None)),
                Some(rule) if rule.auth == Auth::ApiKey => {
                    let mis_id = request.consumer_id.unwrap_or(client.id);
                    checks.extend(api_key_checks(db, mis_id, &rule.scopes).await?);
                    return Ok(Explanation::new(checks, Some(mis_id)));
                }
                rule => rule.map(|rule| rule.scopes.clone()),
            }
        }
    };

    checks.extend(user.map(user_check));
    let unblock_client = |_: &Error| Fix::UnblockClient((&client).into());
    checks.push(CheckName::Client.with_verdict(client.ensure_not_blocked(), unblock_client));

    let is_call = matches!(requested, RequestedAccess::Call { .. });
    let connection = ConnectionChecks::best(
        db,
        approvals,
        &client,
        named_mis,
        request,
        needed.as_ref(),
        is_call,
    )
    .await?;
    checks.extend(connection.checks);
    let Some(needed) = needed else {
        return Ok(Explanation::new(checks, connection.mis_id));
    };

    let names_no_scope = request.scope.as_ref().is_some_and(Scopes::is_empty);
    let for_apis = approvals.api_scopes(&needed);
    // The scopes that a token at this client could have, and those that this user's could.
    let mut at_client = client.type_scopes.clone();
    if let Some(broker_scopes) = &connection.broker_scopes {
        at_client = at_client.intersection(broker_scopes);
    }
    let mut obtainable = at_client.clone();
    if let Some(user) = user {
        let scopes_needing_a_role = |scopes: &Scopes| {
            if connection.uses_password_grant {
                login::scopes_needing_a_role(scopes)
            } else {
                scopes.clone()
            }
        };
        if !names_no_scope {
            checks.push(role_check(db, user.id, &client, &scopes_needing_a_role(&for_apis)).await?);
        }
        let held = roles::scopes_at(db, user.id, client.id).await?;
        let lacking = scopes_needing_a_role(&obtainable).without(&held);
        obtainable = obtainable.without(&lacking);
    }
    checks.push(type_check(&client, client.type_must_cover(&for_apis)));

    // A call that needs no scope still needs a token, and no token is issued without a scope. Nor
    // is one refreshed, though a refresh names none.
    if (is_call && needed.is_empty()) || names_no_scope {
        let verdict = require_some_scope(obtainable, "").map(|_| ());
        let mut role = None;
        if let (Err(_), Some(user)) = (&verdict, user) {
            let would_help = |scopes: &Scopes| !scopes.intersection(&at_client).is_empty();
            role = suggested_role::find(db, user.id, &client, would_help).await?;
        }
        checks.push(CheckName::SomeScope.with_verdict(verdict, |_| Fix::ShareAScope(role)));
    }
    Ok(Explanation::new(checks, connection.mis_id))
}

pub(super) fn user_check(user: &Account) -> Check {
    CheckName::User.with_verdict(user.ensure_not_blocked(), |_| Fix::UnblockUser(user.into()))
}

async fn role_check(
    db: &mut PgConnection,
    user_id: UserId,
    client: &ClientProfile,
    needed: &Scopes,
) -> Result<Check> {
    let verdict = match roles::must_cover(db, user_id, client.id, needed).await {
        Err(error) if !error.is_refusal() => return Err(error),
        verdict => verdict,
    };
    let mut role = None;
    if let Err(refusal) = &verdict {
        let would_help = |scopes: &Scopes| scopes.must_cover(refusal.refused_scopes()).is_ok();
        role = suggested_role::find(db, user_id, client, would_help).await?;
    }
    let fix = |refusal: &Error| Fix::GiveRole {
        role,
        scopes: refusal.refused_scopes().clone(),
    };
    Ok(CheckName::RoleScopes.with_verdict(verdict, fix))
}

fn type_check(client: &ClientProfile, verdict: Result<()>) -> Check {
    CheckName::ClientTypeScopes.with_verdict(verdict, |refusal| Fix::AddTypeScopes {
        client_type: Named {
            id: client.type_id.into(),
            name: client.type_name.clone(),
        },
        scopes: refusal.refused_scopes().clone(),
    })
}

/// The checks for a call that is made with an API key and no token.
async fn api_key_checks(
    db: &mut PgConnection,
    mis_id: ClientId,
    needed: &Scopes,
) -> Result<Vec<Check>> {
    let mis = CandidateBroker::find(db, mis_id).await?;
    let has_key = !connections::consumers(db, mis_id).await?.is_empty();
    let connect = |_: &Error| Fix::Connect {
        client: (&mis.client).into(),
        consumer: None,
    };
    let verdict = if has_key {
        Ok(())
    } else {
        Err(Reason::ApiKeyUnknown.into())
    };

    let mut checks = vec![CheckName::Connection.with_verdict(verdict, connect)];
    let by_type = mis.broker.ensure_may_call_without_user(Some(needed));
    checks.extend(mis.checks(by_type, None));
    let verdict = require_scopes(&mis.broker.own_scopes, needed);
    checks.push(type_check(&mis.client, verdict));
    Ok(checks)
}
