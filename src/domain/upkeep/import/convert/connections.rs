//! Importing connections, whose secrets serve as client secrets and as the API keys of an MIS.

use serde::Serialize;
use sqlx::FromRow;
use url::{Position, Url};

use crate::base::ids::{ClientId, ConnectionId};
use crate::base::net::redirect_uri::RedirectUri;
use crate::base::secrets::{Digest, Secret};
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::{ImportError, Result};
use crate::domain::upkeep::import::secrets::{SecretScheme, looks_hashed};
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{
    Mapping, RowError, RowOutput, Transfer, duplicates_query,
};

#[derive(FromRow)]
struct SourceConnection {
    client_id: Option<ClientId>,
    consumer_id: Option<ClientId>,
    secret: String,
    redirect_uri: String,
}

/// A secret that the operator has to pass on to its holder after `--secrets reissue`.
#[derive(Serialize)]
pub struct NewSecret {
    connection_id: ConnectionId,
    client_id: ClientId,
    client_name: String,
    consumer_id: ClientId,
    consumer_name: String,
    secret: Secret,
}

pub async fn import(transfer: &mut Transfer<'_>, scheme: SecretScheme) -> Result<()> {
    const TABLE: Table = Table::Connections;
    let read = "client_id, consumer_id, secret::text, redirect_uri::text";
    let mapping = Mapping::new(TABLE, read, "client_id, consumer_id, secret, redirect_uris");
    let mut has_connections = false;
    let mut any_secret_fits = false;
    let copied = transfer.copy(mapping, |connection: SourceConnection, output| {
        let digest = scheme.digest(&connection.secret);
        has_connections = true;
        any_secret_fits |= digest.is_some();
        convert(connection, digest, scheme, output)
    });
    copied.await?;
    if has_connections && !any_secret_fits && scheme != SecretScheme::Reissue {
        let problem = format!(
            "no secret in the source's connections is in the form {}",
            scheme.as_str()
        );
        return Err(ImportError::Refused(format!(
            "{problem}; is --secrets right?"
        )));
    }

    let references = [
        ("client_id", Table::Clients),
        ("consumer_id", Table::Clients),
    ];
    transfer.drop_orphans(TABLE, &references).await?;
    transfer
        .drop_duplicates(TABLE, "client_id, consumer_id", "updated_at DESC")
        .await?;

    // A secret identifies its caller, so a shared one is replaced on every connection that has it.
    // If one of them kept it, the holder of another could impersonate that one.
    let replace_shared_secrets = format!(
        "UPDATE connections k SET secret = sha256(uuid_send(gen_random_uuid()))
         FROM ({}) r
         WHERE k.id = r.id
         RETURNING k.id, ''",
        duplicates_query(TABLE, "secret", "inserted_at")
    );
    transfer
        .report_each(TABLE, Cause::SecretShared, &replace_shared_secrets)
        .await?;

    let own_brokers = "SELECT k.id, 'client_id ' || c.id
                       FROM connections k
                       JOIN clients c ON c.id = k.client_id
                       WHERE k.consumer_id = c.id AND c.over_broker AND c.broker_scopes IS NULL";
    transfer
        .report_each(TABLE, Cause::OwnBroker, own_brokers)
        .await
}

fn convert(
    connection: SourceConnection,
    digest: Option<Digest>,
    scheme: SecretScheme,
    output: &mut RowOutput,
) -> Result<(), RowError> {
    let client_id = connection.client_id.ok_or(Cause::KeyMissing)?;
    let consumer_id = connection.consumer_id.ok_or(Cause::KeyMissing)?;
    match scheme {
        SecretScheme::Reissue => {}
        _ if digest.is_none() => output.add_to_report(Cause::SecretUnreadable, "")?,
        SecretScheme::Clear if looks_hashed(&connection.secret) => {
            output.add_to_report(Cause::SecretLooksHashed, "")?
        }
        _ => {}
    }
    if let Err(problem) = connection.redirect_uri.parse::<RedirectUri>() {
        let detail = format!("{} {problem}", redact_uri(&connection.redirect_uri));
        output.add_to_report(Cause::RedirectRefused, &detail)?;
    }
    // If the secret is unreadable, the connection is kept with a random secret that nobody knows.
    let digest = digest.unwrap_or_else(|| Secret::generate().digest());
    output.write(&[
        &client_id,
        &consumer_id,
        &digest,
        &vec![connection.redirect_uri],
    ])
}

/// A URI without the parts that may hold a secret.
fn redact_uri(uri: &str) -> String {
    match Url::parse(uri) {
        Ok(url) if url.has_host() => {
            let host_and_path = &url[Position::BeforeHost..Position::AfterPath];
            format!("{}://{host_and_path}", url.scheme())
        }
        _ => {
            let before_query = uri.split(['?', '#']).next().unwrap_or_default();
            let after_credentials = before_query.rsplit('@').next().unwrap_or_default();
            after_credentials.to_owned()
        }
    }
}

/// Gives every connection a new secret.
pub async fn reissue(transfer: &mut Transfer<'_>) -> Result<Vec<NewSecret>> {
    let connections = sqlx::query!(
        r#"SELECT k.id AS "id: ConnectionId",
                  k.client_id AS "client_id: ClientId", client.name AS client_name,
                  k.consumer_id AS "consumer_id: ClientId", consumer.name AS consumer_name
           FROM connections k
           JOIN clients client ON client.id = k.client_id
           JOIN clients consumer ON consumer.id = k.consumer_id
           ORDER BY k.consumer_id, k.id"#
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
        ids as _,
        digests as _
    )
    .execute(&mut *transfer.target)
    .await?;
    Ok(secrets)
}
