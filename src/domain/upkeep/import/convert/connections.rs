//! Connections, whose secrets are the clients' secrets and the MIS's API keys.

use serde::Serialize;
use sqlx::FromRow;
use url::{Position, Url};
use uuid::Uuid;

use crate::base::net::redirect_uri::RedirectUri;
use crate::base::secrets::{Digest, Secret};
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::{ImportError, Result};
use crate::domain::upkeep::import::secrets::{Scheme, looks_hashed};
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{Mapping, Output, Stop, Transfer, repeats};

#[derive(FromRow)]
struct SourceConnection {
    client_id: Option<Uuid>,
    consumer_id: Option<Uuid>,
    secret: String,
    redirect_uri: String,
}

/// What the operator has to pass on after `--secrets reissue`.
#[derive(Serialize)]
pub struct NewSecret {
    connection_id: Uuid,
    client_id: Uuid,
    client_name: String,
    consumer_id: Uuid,
    consumer_name: String,
    secret: Secret,
}

pub async fn import(transfer: &mut Transfer<'_>, scheme: Scheme) -> Result<()> {
    const TABLE: Table = Table::Connections;
    let read = "client_id, consumer_id, secret::text, redirect_uri::text";
    let mapping = Mapping::new(TABLE, read, "client_id, consumer_id, secret, redirect_uris");
    let mut any_fits = None;
    let copied = transfer.copy(mapping, |connection: SourceConnection, output| {
        let digest = scheme.digest(&connection.secret);
        *any_fits.get_or_insert(false) |= digest.is_some();
        convert(connection, digest, scheme, output)
    });
    copied.await?;
    if any_fits == Some(false) && scheme != Scheme::Reissue {
        let problem = format!(
            "no secret in the source's connections is in the form {}",
            scheme.as_str()
        );
        return Err(ImportError::Refused(format!(
            "{problem}; is --secrets right?"
        )));
    }
    transfer
        .drop_orphans(
            TABLE,
            &[
                ("client_id", Table::Clients),
                ("consumer_id", Table::Clients),
            ],
        )
        .await?;
    transfer
        .drop_repeats(TABLE, "client_id, consumer_id", "updated_at DESC")
        .await?;

    // A secret says who calls. Whichever connection kept a shared one, the other's holder could pass for it.
    let shared = format!(
        "UPDATE connections k SET secret = sha256(uuid_send(gen_random_uuid())) FROM ({}) r WHERE k.id = r.id
         RETURNING k.id, ''",
        repeats(TABLE, "secret", "inserted_at")
    );
    transfer
        .note_each(TABLE, Cause::SecretShared, &shared)
        .await?;
    let own_brokers = "SELECT k.id, 'client_id ' || c.id
                       FROM connections k
                       JOIN clients c ON c.id = k.client_id
                       WHERE k.consumer_id = c.id AND c.over_broker AND c.broker_scopes IS NULL";
    transfer
        .note_each(TABLE, Cause::OwnBroker, own_brokers)
        .await
}

fn convert(
    connection: SourceConnection,
    digest: Option<Digest>,
    scheme: Scheme,
    output: &mut Output,
) -> Result<(), Stop> {
    let (client_id, consumer_id) = connection
        .client_id
        .zip(connection.consumer_id)
        .ok_or(Cause::KeyMissing)?;
    match scheme {
        Scheme::Reissue => {}
        _ if digest.is_none() => output.note(Cause::SecretUnreadable, "")?,
        Scheme::Clear if looks_hashed(&connection.secret) => {
            output.note(Cause::SecretLooksHashed, "")?
        }
        _ => {}
    }
    if let Err(problem) = connection.redirect_uri.parse::<RedirectUri>() {
        output.note(
            Cause::RedirectRefused,
            &format!("{} {problem}", shown(&connection.redirect_uri)),
        )?;
    }
    // The connection stays, with a secret that nobody knows.
    let digest = digest.unwrap_or_else(|| Secret::generate().digest());
    output.write(&[
        &client_id,
        &consumer_id,
        &digest,
        &vec![connection.redirect_uri],
    ])
}

/// A URI without the parts that may hold a secret.
fn shown(uri: &str) -> String {
    match Url::parse(uri) {
        Ok(url) if url.has_host() => {
            format!(
                "{}://{}",
                url.scheme(),
                &url[Position::BeforeHost..Position::AfterPath]
            )
        }
        _ => {
            let before_query = uri.split(['?', '#']).next().unwrap_or_default();
            before_query
                .rsplit('@')
                .next()
                .unwrap_or_default()
                .to_owned()
        }
    }
}

/// Gives every connection a new secret.
pub async fn reissue(transfer: &mut Transfer<'_>) -> Result<Vec<NewSecret>> {
    let connections = sqlx::query!(
        "SELECT k.id, k.client_id, client.name AS client_name, k.consumer_id, consumer.name AS consumer_name
         FROM connections k
         JOIN clients client ON client.id = k.client_id
         JOIN clients consumer ON consumer.id = k.consumer_id
         ORDER BY k.consumer_id, k.id"
    );
    let mut secrets = Vec::new();
    for row in connections.fetch_all(&mut *transfer.target).await? {
        transfer
            .report
            .add(Table::Connections, Cause::SecretReissued, row.id, "")?;
        secrets.push(NewSecret {
            connection_id: row.id,
            client_id: row.client_id,
            client_name: row.client_name,
            consumer_id: row.consumer_id,
            consumer_name: row.consumer_name,
            secret: Secret::generate(),
        });
    }
    let (ids, digests): (Vec<_>, Vec<_>) = secrets
        .iter()
        .map(|new| (new.connection_id, new.secret.digest()))
        .unzip();
    sqlx::query!(
        "UPDATE connections k SET secret = new.secret
         FROM unnest($1::uuid[], $2::bytea[]) new (id, secret)
         WHERE k.id = new.id",
        &ids,
        digests as _
    )
    .execute(&mut *transfer.target)
    .await?;
    Ok(secrets)
}
