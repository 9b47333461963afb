//! Searching for records by what an administrator types.

use sqlx::PgConnection;
use uuid::Uuid;

use super::names::{NamedRecord, RecordKind, names, owners};
use crate::base::error::Result;
use crate::base::input::TypedEmail;
use crate::base::text::spelling;
use crate::domain::people::users::Account;

/// The limit applies to each way of matching separately.
const MAX_RESULTS: i64 = 20;

pub struct Matches {
    /// The records whose whole id, name, e-mail address or tax number equals the text.
    pub whole: Vec<NamedRecord>,
    pub partial: Vec<NamedRecord>,
}

/// A user matches by the start of their e-mail address, or of the first or second word of their
/// name. Other records match by any part of their name.
pub async fn search(db: &mut PgConnection, text: &str) -> Result<Matches> {
    let text = spelling::canonical(spelling::trim(text));
    if let Ok(id) = text.parse() {
        return Ok(Matches {
            whole: by_id(db, id).await?,
            partial: Vec::new(),
        });
    }

    let found = sqlx::query!(
        r#"SELECT id AS "id!", is_whole AS "is_whole!"
           FROM ((SELECT id, true FROM users WHERE tax_id = ANY ($3) LIMIT $4)
                 UNION ALL
                 (SELECT id, folded_name = $2
                  FROM clients
                  WHERE strpos(folded_name, $2) > 0
                  ORDER BY 2 DESC
                  LIMIT $4)
                 UNION ALL
                 (SELECT id, folded(settings ->> 'name') = folded($1)
                  FROM users
                  WHERE settings ? 'name'
                    AND left(folded(settings ->> 'name'), 100) COLLATE "C"
                        BETWEEN folded($1) AND folded($1) || chr(1114111)
                  ORDER BY left(folded(settings ->> 'name'), 100) COLLATE "C"
                  LIMIT $4)
                 UNION ALL
                 (SELECT id, false
                  FROM users
                  WHERE settings ? 'name'
                    AND left(substring(folded(settings ->> 'name') FROM ' (.*)'), 100) COLLATE "C"
                        BETWEEN folded($1) AND folded($1) || chr(1114111)
                  ORDER BY left(substring(folded(settings ->> 'name') FROM ' (.*)'), 100) COLLATE "C"
                  LIMIT $4)
                 UNION ALL
                 -- LIKE cannot use the index on email, which has the database's default collation.
                 (SELECT id, false
                  FROM (SELECT id, email FROM users WHERE email >= $2 ORDER BY email LIMIT $4) next
                  WHERE starts_with(email, $2))
                 UNION ALL
                 SELECT id, folded(name) = folded($1)
                 FROM roles
                 WHERE strpos(folded(name), folded($1)) > 0
                 UNION ALL
                 SELECT id, folded(name) = folded($1)
                 FROM client_types
                 WHERE strpos(folded(name), folded($1)) > 0
           ) found (id, is_whole)"#,
        text,
        spelling::fold(&text),
        &[
            text.clone(),
            spelling::strip_separators(&text).to_uppercase()
        ],
        MAX_RESULTS,
    );
    let found = found.fetch_all(&mut *db).await?;
    let by_email = Account::by_email(db, &TypedEmail::new(&text)).await?;

    let mut whole_ids: Vec<Uuid> = Vec::new();
    if let Some(account) = by_email {
        whole_ids.push(account.id.into());
    }
    whole_ids.extend(found.iter().filter(|row| row.is_whole).map(|row| row.id));

    // Whole matches come first, and each id appears once.
    let found_ids = found.iter().map(|row| row.id);
    let mut ids = Vec::new();
    for id in whole_ids.iter().copied().chain(found_ids) {
        if !ids.contains(&id) {
            ids.push(id);
        }
    }

    let (whole, partial) = names(db, &ids)
        .await?
        .into_iter()
        .partition(|entry| whole_ids.contains(&entry.id));
    Ok(Matches { whole, partial })
}

async fn by_id(db: &mut PgConnection, id: Uuid) -> Result<Vec<NamedRecord>> {
    let named_id = owners(db, &[id]).await?.remove(&id).unwrap_or(id);
    let nameless = sqlx::query_as!(
        NamedRecord,
        r#"SELECT $1 AS "key!: Uuid", kind AS "kind!: RecordKind", id AS "id!", id::text AS "name!",
                  NULL AS own_name, NULL AS email, false AS "is_deleted!"
           FROM (SELECT 'approval', id FROM apps WHERE id = $1
                 UNION ALL SELECT 'session', id FROM sessions WHERE id = $1
                 UNION ALL SELECT 'session', session_id FROM tokens WHERE id = $1
                 UNION ALL SELECT 'relationship', id FROM confidant_relationships WHERE id = $1
           ) found (kind, id)"#,
        id
    );
    let nameless = nameless.fetch_all(&mut *db).await?;
    Ok([names(db, &[named_id]).await?, nameless].concat())
}
