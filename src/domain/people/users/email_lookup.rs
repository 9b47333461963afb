//! Finding the user who has an email address, whichever way it is spelt.
//!
//! Before addresses were normalized, two users could register different spellings of one address.
//! Such users stay separate, and each is found by their own spelling.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::db;
use crate::base::error::{Error, Result};
use crate::base::ids::UserId;
use crate::base::input::TypedEmail;

/// The user with this exact spelling comes first, then the user with the canonical spelling.
async fn holders(db: &mut PgConnection, email: &TypedEmail) -> Result<Vec<UserId>> {
    let holders = sqlx::query_scalar!(
        r#"SELECT id AS "id: UserId" FROM users
           WHERE email = ANY($2)
              OR octet_length(email) > length(email) AND canonical(email) = ANY($2)
           ORDER BY email <> $1, array_position($2, email), inserted_at"#,
        email.exact(),
        &email.spellings(),
    );
    Ok(holders.fetch_all(db).await?)
}

pub async fn holder(db: &mut PgConnection, email: &TypedEmail) -> Result<Option<UserId>> {
    Ok(holders(db, email).await?.first().copied())
}

/// Returns the address in the form to store. Fails if a user other than `user_id` has it.
pub async fn claim(
    db: &mut PgConnection,
    user_id: Option<UserId>,
    email: &TypedEmail,
) -> Result<String> {
    db::advisory_lock(db, &format!("address {}", email.key())).await?;
    let holders = holders(db, email).await?;
    if holders.into_iter().any(|holder| Some(holder) != user_id) {
        return Err(Error::taken("email"));
    }
    Ok(email.canonical())
}

/// Up to 20 users whose address is another spelling of someone else's.
pub async fn clashes(db: &mut PgConnection) -> Result<Vec<Uuid>> {
    let clashing = sqlx::query_scalar!(
        "SELECT u.id
         FROM users u
         WHERE octet_length(u.email) > length(u.email)
           AND u.email <> canonical(u.email)
           AND (EXISTS (SELECT FROM users o WHERE o.email = canonical(u.email) OFFSET 0)
                OR EXISTS (SELECT
                           FROM users o
                           WHERE octet_length(o.email) > length(o.email)
                             AND canonical(o.email) = canonical(u.email)
                             AND o.id <> u.id
                           OFFSET 0))
         ORDER BY canonical(u.email) -- which makes it use the index
         LIMIT 20"
    );
    Ok(clashing.fetch_all(db).await?)
}
