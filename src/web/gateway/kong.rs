//! The routes that eHealth's Kong plugin calls. The plugin compares the scopes itself.
//!
//! Lua reads a JSON `null` as a value, and passes it on or crashes on it, so these replies omit
//! empty keys.

use axum::extract::State;
use axum::http::HeaderMap;
use serde::{Serialize, Serializer};
use serde_json::json;
use utoipa::ToSchema;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::ids::ClientId;
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::access::Caller;
use crate::domain::people::users::{self, User};
use crate::domain::roles::{self, EffectiveRole};
use crate::domain::tokens::{Person, Token};
use crate::web::http::envelope::WithUrgent;
use crate::web::http::extract::Path;
use crate::web::http::headers;
use crate::web::routing::{Guard, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Gateway");
    routes
        .add(
            "GET /admin/tokens/{token}/verify",
            Guard::PRIVATE,
            "Check a token and its API-key",
            verify_token,
        )
        .may_refuse(&[
            &[
                Reason::TokenInvalid,
                Reason::BrokerMismatch,
                Reason::ScopeMissing,
                Reason::UserRequired,
            ],
            refusals::API_KEY,
            refusals::BROKER,
            refusals::BLOCKS,
        ]);
    routes
        .add(
            "GET /admin/tokens/{token}/user",
            Guard::PRIVATE,
            "Show a token's user and roles",
            token_user,
        )
        .may_refuse(&[
            &[
                Reason::TokenInvalid,
                Reason::UserRequired,
                Reason::ScopeMissing,
            ],
            refusals::BLOCKS,
        ]);
    routes
        .add(
            "GET /admin/api_key/{key}/verify",
            Guard::PRIVATE,
            "Check an API key",
            verify_key,
        )
        .may_refuse(&[&[Reason::ApiKeyInvalid, Reason::BrokerBlocked]]);
}

// Names the call's broker. The type's name is part of the OpenAPI document.
#[derive(Serialize, ToSchema)]
struct Carrier {
    /// The MIS whose API key came with the call. Absent for a direct client.
    #[serde(skip_serializing_if = "Option::is_none")]
    mis_client_id: Option<ClientId>,
}

async fn verify_token(
    app: State<App>,
    Path(value): Path<String>,
    request: HeaderMap,
) -> Result<WithUrgent<Token, Carrier>> {
    let caller = app
        .access
        .check_call_without_scopes(&value, headers::api_key(&request))
        .await?;
    let broker = caller.broker()?;
    let mut token = Token::new(&caller.token, &caller.session, Secret::new(value));
    token.details.broker_scope = broker.and_then(|broker| broker.broker_scopes.clone());
    token.user = Some(Person {
        person_id: caller.session.person_id(),
    });
    Ok(WithUrgent {
        data: token,
        urgent: Carrier {
            mis_client_id: broker.map(|broker| broker.id),
        },
    })
}

#[derive(Serialize, ToSchema)]
struct TokenUser {
    #[serde(flatten, serialize_with = "without_nulls")]
    user: User,
    /// The envelope's `urgent` again: the integration layer looks for it here.
    urgent: TokenRoles,
}

#[derive(Clone, Serialize, ToSchema)]
struct TokenRoles {
    /// Those at the token's client.
    roles: Vec<EffectiveRole>,
    global_roles: Vec<EffectiveRole>,
    token: TokenExpiry,
}

#[derive(Clone, Serialize, ToSchema)]
struct TokenExpiry {
    /// Unix seconds.
    expires_at: i64,
}

fn without_nulls<S: Serializer>(user: &User, serializer: S) -> Result<S::Ok, S::Error> {
    let fields = json!(user);
    let entries = fields.as_object().into_iter().flatten();
    serializer.collect_map(entries.filter(|(_, value)| !value.is_null()))
}

async fn token_user(
    app: State<App>,
    Path(value): Path<String>,
) -> Result<WithUrgent<TokenUser, TokenRoles>> {
    let caller = app.access.identify(&value, None).await?;
    caller.ensure_not_blocked()?;
    caller.ensure_may_know_user()?;
    let Caller { token, session, .. } = caller;

    let mut db = app.pool.acquire().await?;
    let all_roles = roles::at_client(&mut db, session.require_user()?, session.client_id).await?;
    let (roles, global_roles): (Vec<_>, Vec<_>) = all_roles
        .into_iter()
        .partition(|role| role.client_id.is_some());
    let urgent = TokenRoles {
        roles,
        global_roles,
        token: TokenExpiry {
            expires_at: token.expires_at.timestamp(),
        },
    };
    let user = users::find(&mut db, session.require_user()?).await?;
    Ok(WithUrgent {
        data: TokenUser {
            user,
            urgent: urgent.clone(),
        },
        urgent,
    })
}

#[derive(Serialize, ToSchema)]
struct VerifiedKey {
    details: KeyDetails,
}

#[derive(Serialize, ToSchema)]
struct KeyDetails {
    client_id: ClientId,
    scope: Scopes,
    #[serde(skip_serializing_if = "Option::is_none")]
    broker_scope: Option<Scopes>,
}

async fn verify_key(
    app: State<App>,
    Path(key): Path<String>,
) -> Result<WithUrgent<VerifiedKey, Carrier>> {
    let mis = app
        .access
        .identify_without_user(Some(&key), None)
        .await
        .map_err(|error| match error.reason {
            Reason::ApiKeyUnknown | Reason::NotABroker => Reason::ApiKeyInvalid.into(),
            _ => error,
        })?;

    let details = KeyDetails {
        client_id: mis.id,
        scope: mis.own_scopes.clone(),
        broker_scope: mis.broker_scopes.clone(),
    };
    Ok(WithUrgent {
        data: VerifiedKey { details },
        urgent: Carrier {
            mis_client_id: Some(mis.id),
        },
    })
}
