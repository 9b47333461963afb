//! Every database column that holds a sealed secret.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::db::Pool;
use crate::base::error::Result;
use crate::domain::people::factors;
use crate::domain::store::audit::{Actor, Event};

#[derive(Clone, Copy)]
pub enum SealedColumn {
    SigningKeys,
    /// The TOTP seeds of authenticator apps that are being enrolled during a login.
    Logins,
    Factors,
}

pub struct SealedValue {
    pub id: Uuid,
    /// The id that the secret is bound to, without which it cannot be opened.
    pub owner: Uuid,
    pub bytes: Vec<u8>,
}

impl SealedColumn {
    pub const ALL: [Self; 3] = [Self::SigningKeys, Self::Logins, Self::Factors];

    /// Returns up to `limit` rows with an id greater than `after`, in the order of their ids.
    pub async fn read(
        self,
        pool: &Pool,
        after: Option<Uuid>,
        limit: i64,
    ) -> Result<Vec<SealedValue>> {
        let rows = match self {
            Self::SigningKeys => {
                let query = sqlx::query_as!(
                    SealedValue,
                    "SELECT id, id AS owner, private_key AS bytes
                     FROM signing_keys
                     WHERE ($1::uuid IS NULL OR id > $1)
                     ORDER BY id
                     LIMIT $2",
                    after,
                    limit
                );
                query.fetch_all(pool).await
            }
            Self::Logins => {
                let query = sqlx::query_as!(
                    SealedValue,
                    r#"SELECT l.session_id AS id, s.user_id AS "owner!", l.new_seed AS "bytes!"
                       FROM logins l
                       JOIN sessions s ON s.id = l.session_id
                       WHERE ($1::uuid IS NULL OR l.session_id > $1)
                         AND l.new_seed IS NOT NULL
                         AND s.expires_at > now()
                       ORDER BY l.session_id
                       LIMIT $2"#,
                    after,
                    limit
                );
                query.fetch_all(pool).await
            }
            Self::Factors => {
                let query = sqlx::query_as!(
                    SealedValue,
                    r#"SELECT id, user_id AS owner, seed AS "bytes!"
                       FROM authentication_factors
                       WHERE ($1::uuid IS NULL OR id > $1) AND seed IS NOT NULL
                       ORDER BY id
                       LIMIT $2"#,
                    after,
                    limit
                );
                query.fetch_all(pool).await
            }
        };
        Ok(rows?)
    }

    /// Does nothing if the row has changed since it was read: its user may have enrolled another
    /// app.
    pub async fn replace(self, db: &mut PgConnection, old: &SealedValue, new: &[u8]) -> Result<()> {
        let SealedValue { id, bytes, .. } = old;
        let update = match self {
            Self::SigningKeys => sqlx::query!(
                "UPDATE signing_keys SET private_key = $3 WHERE id = $1 AND private_key = $2",
                id,
                bytes,
                new
            ),
            Self::Logins => sqlx::query!(
                "UPDATE logins SET new_seed = $3 WHERE session_id = $1 AND new_seed = $2",
                id,
                bytes,
                new
            ),
            Self::Factors => sqlx::query!(
                "UPDATE authentication_factors SET seed = $3 WHERE id = $1 AND seed = $2",
                id,
                bytes,
                new
            ),
        };
        update.execute(db).await?;
        Ok(())
    }

    pub async fn discard(self, db: &mut PgConnection, row: &SealedValue) -> Result<()> {
        match self {
            Self::SigningKeys => {
                sqlx::query!("DELETE FROM signing_keys WHERE id = $1", row.id)
                    .execute(&mut *db)
                    .await?;
                Event::new("signing_key.deleted", row.id)
                    .record(db, Actor::Operator)
                    .await
            }
            Self::Logins => {
                sqlx::query!("DELETE FROM sessions WHERE id = $1", row.id)
                    .execute(db)
                    .await?;
                Ok(())
            }
            Self::Factors => {
                factors::discard_seed(db, row.owner.into(), row.id.into(), &row.bytes).await
            }
        }
    }
}
