//! A sign-in that a new client or employee can try at once.

use std::cmp::Reverse;

use sqlx::PgConnection;

use crate::base::error::Result;
use crate::base::ids::{ClientId, UserId};
use crate::domain::clients::ClientProfile;
use crate::domain::{connections, roles};

pub struct Trial {
    pub redirect_uri: String,
    pub scope: String,
}

/// Asks for one scope that the type and the MIS allow: the user's, or else the one that the most roles have. There
/// is none for a public client, whose own code must make a PKCE challenge.
pub async fn find(
    db: &mut PgConnection,
    client_id: ClientId,
    consumer_id: Option<ClientId>,
    user_id: Option<UserId>,
) -> Result<Option<Trial>> {
    let client = ClientProfile::find(db, Some(client_id)).await?;
    let Some(client) = client.filter(|client| !client.is_public) else {
        return Ok(None);
    };
    let mut wanted = client.type_scopes.clone();
    if let Some(user_id) = user_id {
        wanted = wanted.intersection(&roles::scopes_at(db, user_id, client_id).await?);
    }
    let all_roles = roles::all(db).await?;
    let holders = |scope: &&str| {
        Reverse(
            all_roles
                .iter()
                .filter(|role| role.scope.contains(scope))
                .count(),
        )
    };

    let consumers = connections::consumers(db, client_id).await?;
    let mut meant = consumers
        .iter()
        .filter(|consumer| consumer_id.is_none_or(|id| id == consumer.broker.id));
    Ok(meant.find_map(|consumer| {
        let mut allowed = wanted.clone();
        if consumer.is_broker_of(&client) {
            allowed = allowed.intersection(consumer.broker.allowed_scopes().ok()?);
        }
        let scope = allowed.iter().min_by_key(holders)?.to_owned();
        Some(Trial {
            redirect_uri: consumer.redirect_uris.first()?.clone(),
            scope,
        })
    }))
}
