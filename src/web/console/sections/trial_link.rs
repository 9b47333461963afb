//! What a client's developer needs to get started: the secret, and a sign-in link to try.

use sqlx::PgConnection;

use crate::base::error::Result;
use crate::base::ids::{ClientId, UserId};
use crate::base::secrets::Secret;
use crate::domain::broker::Broker;
use crate::domain::clients::ClientProfile;
use crate::domain::connections::ConnectionWithSecret;
use crate::domain::support::trial_link;
use crate::web::console::context::Context;
use crate::web::console::notice::Notice;
use crate::web::console::paths;

pub async fn sign_in_link(
    c: &Context,
    db: &mut PgConnection,
    client_id: ClientId,
    consumer_id: Option<ClientId>,
    user_id: Option<UserId>,
) -> Result<Option<String>> {
    let Some(trial) = trial_link::find(db, client_id, consumer_id, user_id).await? else {
        return Ok(None);
    };
    let link = format!("{}/sign-in?client_id={client_id}", c.app().public_url);
    let link = paths::with_param(&link, "redirect_uri", trial.redirect_uri);
    Ok(Some(paths::with_param(&link, "scope", trial.scope)))
}

pub async fn is_mis(db: &mut PgConnection, client_id: ClientId) -> Result<bool> {
    let broker = Broker::find(db, client_id).await?;
    Ok(broker.is_some_and(|broker| broker.ensure_is_mis().is_ok()))
}

/// A public client's connection has one in the database, but nothing takes it.
pub async fn has_secret(db: &mut PgConnection, client_id: ClientId) -> Result<bool> {
    let client = ClientProfile::find(db, Some(client_id)).await?;
    Ok(client.is_some_and(|client| !client.is_public) || is_mis(db, client_id).await?)
}

pub async fn credentials_notice(
    c: &Context,
    db: &mut PgConnection,
    new: ConnectionWithSecret,
) -> Result<Notice> {
    let t = c.t;
    let client_id = new.connection.client_id;
    let consumer_id = new.connection.consumer_id;
    let id = Secret::new(client_id.to_string());
    if !has_secret(db, client_id).await? {
        return Ok(Notice::new(t.needs_no_secret).value(t.client_id, id));
    }
    let is_mis = is_mis(db, client_id).await?;
    let link = sign_in_link(c, db, client_id, Some(consumer_id), None).await?;
    Ok(Notice::new(t.copy_the_secret)
        .value(t.client_id, id)
        .value(if is_mis { t.api_key } else { t.client_secret }, new.secret)
        .link(t.sign_in_link, link.map(Secret::new)))
}
