//! The parameters of a sign-in link with which a new client or employee can be tried out at once.

use std::cmp::Reverse;

use sqlx::PgConnection;

use crate::base::error::Result;
use crate::base::ids::{ClientId, UserId};
use crate::domain::clients::ClientProfile;
use crate::domain::{connections, roles};

pub struct TrialLink {
    pub redirect_uri: String,
    pub scope: String,
}

/// Picks one scope that the client's type, the MIS and the user's roles (if a user is given) all
/// allow, preferring the scope that the most roles have. Returns `None` for a public client, whose
/// own code must make a PKCE challenge.
pub async fn find(
    db: &mut PgConnection,
    client_id: ClientId,
    consumer_id: Option<ClientId>,
    user_id: Option<UserId>,
) -> Result<Option<TrialLink>> {
    let client = ClientProfile::find(db, Some(client_id)).await?;
    let Some(client) = client.filter(|client| !client.is_public) else {
        return Ok(None);
    };

    let mut wanted = client.type_scopes.clone();
    if let Some(user_id) = user_id {
        wanted = wanted.intersection(&roles::scopes_at(db, user_id, client_id).await?);
    }
    let all_roles = roles::all(db).await?;
    let count_roles_with = |scope: &str| {
        all_roles
            .iter()
            .filter(|role| role.scope.contains(scope))
            .count()
    };

    let consumers = connections::consumers(db, client_id).await?;
    let mut candidates = consumers
        .iter()
        .filter(|consumer| consumer_id.is_none_or(|id| id == consumer.broker.id));
    Ok(candidates.find_map(|consumer| {
        let mut allowed = wanted.clone();
        if consumer.is_broker_of(&client) {
            allowed = allowed.intersection(consumer.broker.allowed_scopes(client_id).ok()?);
        }
        let scope = allowed
            .iter()
            .min_by_key(|scope| Reverse(count_roles_with(scope)))?
            .to_owned();
        Some(TrialLink {
            redirect_uri: consumer.redirect_uris.first()?.clone(),
            scope,
        })
    }))
}
