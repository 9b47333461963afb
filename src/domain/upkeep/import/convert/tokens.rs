//! Importing the unexpired access and refresh tokens into a temporary table. `sessions.rs` moves
//! them from there into `tokens`.

use sqlx::FromRow;

use super::scopes::ScopeReader;
use crate::base::clock::DateTime;
use crate::base::ids::{ClientId, UserId};
use crate::base::secrets::Digest;
use crate::domain::tokens::TokenName;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::secrets::SecretScheme;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{
    Mapping, RowError, RowOutput, Transfer, duplicates_query,
};

const TABLE: Table = Table::Tokens;

/// `is_approved` is false for a token from a login, which has no approval. `refresh_token` is the
/// digest of the refresh token that was issued in the same exchange.
const CREATE_STAGING_TABLE: &str = "
    CREATE TEMPORARY TABLE source_tokens (
        id uuid, inserted_at timestamptz, updated_at timestamptz, token_id uuid, user_id uuid,
        client_id uuid, applicant_user_id uuid, expires_at timestamptz, is_approved boolean,
        name text, value bytea, refresh_token bytea, redirect_uri text, scope text
    ) ON COMMIT DROP";

/// An SQL condition: the approval `a` is the one behind the staged token `t`.
pub const IS_ITS_APPROVAL: &str = "
    (a.user_id, a.client_id) = (t.user_id, t.client_id)
    AND a.applicant_user_id = coalesce(t.applicant_user_id, t.user_id)";

#[derive(FromRow)]
struct SourceToken {
    name: Option<String>,
    value: Option<String>,
    expires_at: Option<i64>,
    user_id: Option<UserId>,
    client_id: Option<String>,
    applicant_user_id: Option<String>,
    grant_type: Option<String>,
    refresh_token: Option<String>,
    redirect_uri: Option<String>,
    scope: Option<String>,
}

pub async fn import(
    transfer: &mut Transfer<'_>,
    scheme: SecretScheme,
    now: DateTime,
) -> Result<()> {
    transfer.execute(CREATE_STAGING_TABLE).await?;

    let details = [
        "client_id",
        "applicant_user_id",
        "grant_type",
        "refresh_token",
        "redirect_uri",
        "scope",
    ]
    .map(|key| format!("details ->> '{key}' AS {key}"));
    let read = format!(
        "name::text, value::text, expires_at::bigint, user_id, {}",
        details.join(", ")
    );
    let write = "token_id, user_id, client_id, applicant_user_id, expires_at, is_approved, name,
                 value, refresh_token, redirect_uri, scope";
    let mut scopes = ScopeReader::default();
    let mapping = Mapping::new(TABLE, &read, write);
    transfer
        .copy(mapping, |token, output| {
            convert(token, scheme, now, &mut scopes, output)
        })
        .await?;

    transfer.progress.begin("Checking tokens", None);
    drop_unusable(transfer).await
}

fn convert(
    token: SourceToken,
    scheme: SecretScheme,
    now: DateTime,
    scopes: &mut ScopeReader,
    output: &mut RowOutput,
) -> Result<(), RowError> {
    let is_named = |name: &TokenName| token.name.as_deref() == Some(name.as_str());
    let name = [TokenName::Access, TokenName::Refresh]
        .into_iter()
        .find(is_named)
        .ok_or(Cause::TokenOfAStep)?;
    let expires_at = token
        .expires_at
        .and_then(|seconds| DateTime::from_timestamp(seconds, 0));
    let expires_at = expires_at
        .filter(|expires_at| *expires_at > now)
        .ok_or(Cause::TokenExpired)?;

    let unreadable = if scheme == SecretScheme::Reissue {
        Cause::TokenDropped
    } else {
        Cause::TokenUnreadable
    };
    let value = token
        .value
        .and_then(|stored| scheme.digest(&stored))
        .ok_or(unreadable)?;

    let user_id = token.user_id.ok_or(Cause::KeyMissing)?;
    let client_id: Option<ClientId> = token.client_id.and_then(|text| text.parse().ok());
    let client_id = client_id.ok_or(Cause::KeyMissing)?;
    let applicant: Option<UserId> = match token.applicant_user_id.as_deref() {
        None | Some("") => None,
        Some(text) => Some(text.parse().map_err(|_| Cause::ApplicantUnknown)?),
    };
    let confidant_id = applicant.filter(|id| *id != user_id);

    let is_approved = name == TokenName::Refresh
        || token.refresh_token.is_some()
        || matches!(
            token.grant_type.as_deref(),
            Some("authorization_code" | "refresh_token")
        );
    let redirect_uri = if is_approved {
        token.redirect_uri
    } else {
        None
    };
    let scope = scopes.read(token.scope, output)?;
    output.write(&[
        &value.token_id(),
        &user_id,
        &client_id,
        &confidant_id,
        &expires_at,
        &is_approved,
        &name,
        &value,
        &token.refresh_token.as_deref().map(Digest::of),
        &redirect_uri,
        &scope,
    ])
}

async fn drop_unusable(transfer: &mut Transfer<'_>) -> Result<()> {
    let delete_shared = format!(
        "DELETE FROM source_tokens t USING ({}) r WHERE t.id = r.id RETURNING t.id, ''",
        duplicates_query(TABLE, "token_id", "inserted_at")
    );
    transfer
        .report_each(TABLE, Cause::TokenShared, &delete_shared)
        .await?;

    let references = [("user_id", Table::Users), ("client_id", Table::Clients)];
    transfer.drop_orphans(TABLE, &references).await?;

    let delete_unknown_applicants = "
        DELETE FROM source_tokens t
        WHERE applicant_user_id IS NOT NULL
          AND NOT EXISTS (SELECT FROM users
                          WHERE id = t.applicant_user_id AND person_id IS NOT NULL)
        RETURNING id, ''";
    transfer
        .report_each(TABLE, Cause::ApplicantUnknown, delete_unknown_applicants)
        .await?;

    let delete_unapproved = format!(
        "DELETE FROM source_tokens t
         WHERE name = 'refresh_token' AND NOT EXISTS (SELECT FROM apps a WHERE {IS_ITS_APPROVAL})
         RETURNING id, ''"
    );
    transfer
        .report_each(TABLE, Cause::ApprovalGone, &delete_unapproved)
        .await
}
