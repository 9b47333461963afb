//! The events that the limits count. Each event has a kind, belongs to a name such as an email
//! address, and counts until it expires.

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::db;
use crate::base::error::Result;
use crate::base::secrets::Digest;

/// Takes an advisory lock, so that no other transaction counts events for `name` until this one
/// ends.
pub async fn lock_account(db: &mut PgConnection, name: &str) -> Result<()> {
    db::advisory_lock(db, &format!("account {}", Digest::of(name).base64url())).await
}

pub async fn add(
    db: &mut PgConnection,
    name: &str,
    kind: &str,
    expires_at: DateTime,
) -> Result<()> {
    sqlx::query!(
        "INSERT INTO throttle_events (account, kind, expires_at) VALUES ($1, $2, $3)",
        Digest::of(name) as _,
        kind,
        expires_at
    )
    .execute(db)
    .await?;
    Ok(())
}

/// For each of `names`, in order: when it will drop below `limit` again, or `None` if it is below
/// the limit now.
pub async fn limited_until(
    db: &mut PgConnection,
    now: DateTime,
    names: &[&str],
    kind: &str,
    limit: u32,
) -> Result<Vec<Option<DateTime>>> {
    let digests: Vec<Digest> = names.iter().map(|name| Digest::of(name)).collect();
    let times = sqlx::query_scalar!(
        "SELECT (SELECT expires_at
                 FROM throttle_events
                 WHERE account = asked.name AND kind = $2 AND expires_at > $3
                 ORDER BY expires_at DESC
                 OFFSET $4::bigint - 1
                 LIMIT 1)
         FROM unnest($1::bytea[]) WITH ORDINALITY AS asked (name, place)
         ORDER BY place",
        digests as _,
        kind,
        now,
        i64::from(limit),
    );
    Ok(times.fetch_all(db).await?)
}

pub async fn kinds(db: &mut PgConnection, name: &str) -> Result<Vec<String>> {
    let kinds = sqlx::query_scalar!(
        "SELECT DISTINCT kind FROM throttle_events WHERE account = $1",
        Digest::of(name) as _
    );
    Ok(kinds.fetch_all(db).await?)
}

/// `kinds` is a pattern for `LIKE`.
pub async fn clear(db: &mut PgConnection, name: &str, kinds: &str) -> Result<()> {
    sqlx::query!(
        "DELETE FROM throttle_events WHERE account = $1 AND kind LIKE $2",
        Digest::of(name) as _,
        kinds
    )
    .execute(db)
    .await?;
    Ok(())
}
