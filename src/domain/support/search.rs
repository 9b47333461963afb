//! The names behind ids, and the records behind whatever an administrator types.

use foldhash::HashMap;
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::Result;
use crate::base::input::{TypedEmail, choice};
use crate::base::text::spelling;
use crate::domain::people::users::Account;

/// From each way of matching.
pub const MAX_RESULTS: i64 = 20;

choice! {
    pub enum RecordKind {
        User = "user",
        Client = "client",
        Role = "role",
        ClientType = "client_type",
        Approval = "approval",
        Session = "session",
        Relationship = "relationship",
    }
}

#[derive(Clone)]
pub struct NamedRecord {
    /// What it was looked up by: its own id, or its user's `person_id`.
    pub key: Uuid,
    pub kind: RecordKind,
    pub id: Uuid,
    pub name: String,
}

/// Of the users, people, clients, roles and types among `ids`, in that order of ids.
pub async fn names(db: &mut PgConnection, ids: &[Uuid]) -> Result<Vec<NamedRecord>> {
    let entries = sqlx::query_as!(
        NamedRecord,
        r#"SELECT asked.key AS "key!", named.kind AS "kind!: RecordKind", named.id AS "id!", named.name AS "name!"
           FROM unnest($1::uuid[]) WITH ORDINALITY asked (key, place)
           CROSS JOIN LATERAL (
               SELECT 'client', id, name FROM clients WHERE id = asked.key
               UNION ALL
               SELECT 'user', id,
                      coalesce(nullif(concat_ws(' · ', nullif(settings ->> 'name', ''), email), ''), tax_id, id::text)
               FROM users
               WHERE id = asked.key OR person_id = asked.key
               UNION ALL
               SELECT 'role', id, name FROM roles WHERE id = asked.key
               UNION ALL
               SELECT 'client_type', id, name FROM client_types WHERE id = asked.key
               LIMIT 1
           ) named (kind, id, name)
           ORDER BY asked.place"#,
        ids
    );
    Ok(entries.fetch_all(db).await?)
}

pub struct Matches {
    /// The text is the whole of their id, name, address or tax number.
    pub whole: Vec<NamedRecord>,
    pub partial: Vec<NamedRecord>,
}

/// A user matches by the start of their address, or of their name's first or second word; the rest by any part.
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
                 (SELECT id, folded_name = $2 FROM clients WHERE strpos(folded_name, $2) > 0 ORDER BY 2 DESC LIMIT $4)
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
                 -- The index of addresses is in the database's own order, in which LIKE cannot use it.
                 (SELECT id, false
                  FROM (SELECT id, email FROM users WHERE email >= $2 ORDER BY email LIMIT $4) next
                  WHERE starts_with(email, $2))
                 UNION ALL
                 SELECT id, folded(name) = folded($1) FROM roles WHERE strpos(folded(name), folded($1)) > 0
                 UNION ALL
                 SELECT id, folded(name) = folded($1) FROM client_types WHERE strpos(folded(name), folded($1)) > 0
           ) found (id, is_whole)"#,
        text,
        spelling::fold(&text),
        &[text.clone(), spelling::ungrouped(&text).to_uppercase()],
        MAX_RESULTS,
    );
    let found = found.fetch_all(&mut *db).await?;
    let by_address = Account::by_email(db, &TypedEmail::new(&text))
        .await?
        .map(|account| Uuid::from(account.id));
    let whole_ids: Vec<Uuid> = by_address
        .into_iter()
        .chain(found.iter().filter(|row| row.is_whole).map(|row| row.id))
        .collect();
    let mut ids = Vec::new();
    for id in whole_ids
        .iter()
        .copied()
        .chain(found.iter().map(|row| row.id))
    {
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

/// For those of `ids` whose records have no name, the id of the client or the person that each belongs to.
pub async fn owners(db: &mut PgConnection, ids: &[Uuid]) -> Result<HashMap<Uuid, Uuid>> {
    let owners = sqlx::query!(
        r#"SELECT id AS "id!", client_id AS "owner!" FROM connections WHERE id = ANY ($1)
           UNION ALL SELECT id, user_id FROM user_roles WHERE id = ANY ($1)
           UNION ALL SELECT id, user_id FROM global_user_roles WHERE id = ANY ($1)
           UNION ALL SELECT id, user_id FROM authentication_factors WHERE id = ANY ($1)
           UNION ALL SELECT id, user_id FROM passkeys WHERE id = ANY ($1)
           UNION ALL SELECT id, person_id FROM confidant_relationships WHERE id = ANY ($1)"#,
        ids
    );
    Ok(owners
        .fetch_all(db)
        .await?
        .into_iter()
        .map(|row| (row.id, row.owner))
        .collect())
}

async fn by_id(db: &mut PgConnection, id: Uuid) -> Result<Vec<NamedRecord>> {
    let named = owners(db, &[id]).await?.remove(&id).unwrap_or(id);
    let nameless = sqlx::query_as!(
        NamedRecord,
        r#"SELECT $1 AS "key!: Uuid", kind AS "kind!: RecordKind", id AS "id!", id::text AS "name!"
           FROM (SELECT 'approval', id FROM apps WHERE id = $1
                 UNION ALL SELECT 'session', id FROM sessions WHERE id = $1
                 UNION ALL SELECT 'session', session_id FROM tokens WHERE id = $1
                 UNION ALL SELECT 'relationship', id FROM confidant_relationships WHERE id = $1) found (kind, id)"#,
        id
    );
    let nameless = nameless.fetch_all(&mut *db).await?;
    Ok([names(db, &[named]).await?, nameless].concat())
}
