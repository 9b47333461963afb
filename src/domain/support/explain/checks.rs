//! Which rules stand between a user and a call, in the order in which a sign-in meets them.

use sqlx::PgConnection;

use super::checklist::{Check, CheckName, Explanation};
use super::connection_checks::{CandidateBroker, ConnectionChecks};
use super::fix::{Fix, Named};
use super::request::{ExplainRequest, Wanted};
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, UserId};
use crate::base::scope::Scopes;
use crate::domain::access::gateway_rules::{Auth, Rules};
use crate::domain::approvals::Approvals;
use crate::domain::clients::ClientProfile;
use crate::domain::people::users::Account;
use crate::domain::tokens::require_some_scope;
use crate::domain::{access, connections, login, roles};

/// With no user, the user's checks are left out.
pub async fn explain(
    db: &mut PgConnection,
    approvals: &Approvals,
    gateway: &Rules,
    user_id: Option<UserId>,
    request: &ExplainRequest,
) -> Result<Explanation> {
    let wanted = request.wanted()?;
    let user = match user_id {
        Some(id) => Some(
            Account::by_id(db, id)
                .await?
                .ok_or_else(|| Error::dangling("user_id"))?,
        ),
        None => None,
    };
    let client = ClientProfile::find(db, Some(request.client_id)).await?;
    let client = client.ok_or_else(|| Error::dangling("client_id"))?;
    let named_mis = match request.consumer_id {
        Some(id) => Some(CandidateBroker::find(db, id).await?),
        None => None,
    };

    let mut checks = Vec::new();
    // `None` where no rule says what the call needs.
    let needed = match &wanted {
        Wanted::Scopes(scopes) => Some(approvals.for_apis(scopes)),
        Wanted::Call { method, path } => {
            let rule = gateway.find(method, path);
            let verdict = rule.map(drop).ok_or(Reason::NoGatewayRule.into());
            checks.push(CheckName::GatewayRule.judged(verdict, |_| Fix::AddGatewayRule));
            match rule {
                Some(rule) if rule.auth == Auth::None => return Ok(Explanation::new(checks, None)),
                Some(rule) if rule.auth == Auth::ApiKey => {
                    let mis_id = request.consumer_id.unwrap_or(client.id);
                    checks.extend(of_mis_alone(db, mis_id, &rule.scopes).await?);
                    return Ok(Explanation::new(checks, Some(mis_id)));
                }
                rule => rule.map(|rule| rule.scopes.clone()),
            }
        }
    };
    if let Some(user) = &user {
        let fix = |_: &Error| {
            Fix::UnblockUser(Named {
                id: user.id.into(),
                name: user.login_name(),
            })
        };
        checks.push(CheckName::User.judged(user.ensure_not_blocked(), fix));
    }
    checks.push(CheckName::Client.judged(client.ensure_not_blocked(), |_| {
        Fix::UnblockClient((&client).into())
    }));

    let is_call = matches!(wanted, Wanted::Call { .. });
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

    let for_apis = approvals.for_apis(&needed);
    let mut shared = client.type_scopes.clone();
    if let Some(user) = &user {
        let of_roles = if connection.is_by_password {
            login::needing_a_role(&for_apis)
        } else {
            for_apis.clone()
        };
        checks.push(of_roles_at(db, user.id, &client, &of_roles).await?);
        let held = roles::scopes_at(db, user.id, client.id).await?;
        let lacking = if connection.is_by_password {
            login::needing_a_role(&shared)
        } else {
            shared.clone()
        };
        shared = shared.without(&lacking.without(&held));
    }
    checks.push(type_check(&client, client.type_must_cover(&for_apis)));
    // A rule that needs no scope still needs a token, and there is none without a scope.
    if is_call && needed.is_empty() {
        let shared = connection
            .broker_scopes
            .map_or(shared.clone(), |carried| shared.intersection(&carried));
        checks.push(
            CheckName::SomeScope.judged(require_some_scope(shared, "").map(drop), |_| {
                Fix::ShareAScope
            }),
        );
    }
    Ok(Explanation::new(checks, connection.mis_id))
}

async fn of_roles_at(
    db: &mut PgConnection,
    user_id: UserId,
    client: &ClientProfile,
    needed: &Scopes,
) -> Result<Check> {
    let verdict = match roles::must_cover(db, user_id, client.id, needed).await {
        Err(error) if !error.is_refusal() => return Err(error),
        verdict => verdict,
    };
    let all_roles = roles::all(db).await?;
    let fix =
        |refusal: &Error| Fix::give_role(&all_roles, refusal.refused_scopes(), &client.type_scopes);
    Ok(CheckName::RoleScopes.judged(verdict, fix))
}

fn type_check(client: &ClientProfile, verdict: Result<()>) -> Check {
    CheckName::ClientTypeScopes.judged(verdict, |refusal| Fix::AddTypeScopes {
        client_type: Named {
            id: client.type_id.into(),
            name: client.type_name.clone(),
        },
        scopes: refusal.refused_scopes().clone(),
    })
}

/// For a call with an API key and no token.
async fn of_mis_alone(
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
    let mut checks = vec![CheckName::Connection.judged(verdict, connect)];
    checks.extend(mis.checks(None));
    checks.push(type_check(
        &mis.client,
        access::require_scopes(&mis.broker.own_scopes, needed),
    ));
    Ok(checks)
}
