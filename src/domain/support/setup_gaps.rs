//! Finding records that are valid, but leave the set-up unfinished or unsafe.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::Result;
use crate::base::input::choice;

const MAX_PER_KIND: i64 = 5;
/// A clinic gets its connection when it is registered, so only the newest clients are checked for a
/// missing one.
const NEWEST_CLIENTS: i64 = 200;

choice! {
    pub enum GapKind {
        NoMis = "no_mis",
        MisWithoutScopes = "mis_without_scopes",
        Unconnected = "unconnected",
        AdministratorWithoutFactor = "administrator_without_factor",
    }
}

pub struct Gap {
    pub kind: GapKind,
    /// The client or the user concerned. It is `None` for `NoMis`.
    pub id: Option<Uuid>,
}

pub async fn find(db: &mut PgConnection) -> Result<Vec<Gap>> {
    let gaps = sqlx::query_as!(
        Gap,
        r#"WITH mis AS (
               SELECT id, is_blocked, broker_scopes FROM brokers WHERE validate_broker_scopes
           ), newest AS (
               SELECT id, is_blocked, over_broker
               FROM clients
               ORDER BY inserted_at DESC, id DESC
               LIMIT $2
           )
           SELECT 'no_mis' AS "kind!: GapKind", NULL::uuid AS id WHERE NOT EXISTS (SELECT FROM mis)
           UNION ALL
           (SELECT 'mis_without_scopes', id
            FROM mis
            WHERE NOT is_blocked AND coalesce(broker_scopes, '') = ''
            LIMIT $1)
           UNION ALL
           (SELECT 'unconnected', id
            FROM (SELECT id, is_blocked FROM mis
                  UNION
                  SELECT id, is_blocked FROM newest WHERE over_broker) c
            WHERE NOT is_blocked
              AND NOT EXISTS (SELECT FROM connections WHERE client_id = c.id OFFSET 0)
            LIMIT $1)
           UNION ALL
           (SELECT 'administrator_without_factor', u.id
            FROM users u
            WHERE u.id = ANY (ARRAY(SELECT user_id FROM admin_grants()))
              AND NOT u.is_blocked
              AND NOT EXISTS (SELECT FROM authentication_factors
                              WHERE user_id = u.id AND is_active AND num_nonnulls(phone, seed) > 0
                              OFFSET 0)
              AND NOT EXISTS (SELECT FROM passkeys WHERE user_id = u.id OFFSET 0)
            LIMIT $1)"#,
        MAX_PER_KIND,
        NEWEST_CLIENTS,
    );
    Ok(gaps.fetch_all(db).await?)
}
