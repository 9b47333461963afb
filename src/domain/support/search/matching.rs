//! Searching for records by what an administrator types.

use std::cmp::Ordering;

use foldhash::HashMap;
use sqlx::{Connection, PgConnection};
use uuid::Uuid;

use super::names::{NamedRecord, RecordKind, names, owners};
use crate::base::error::Result;
use crate::base::input::TypedEmail;
use crate::base::text::spelling;
use crate::domain::people::users::Account;

/// For each kind of record.
pub const MAX_RESULTS: usize = 20;
/// One more shows that there are more.
const LIMIT: i64 = MAX_RESULTS as i64 + 1;

#[derive(Default)]
pub struct Matches {
    /// The records whose whole id, name, e-mail address or tax number equals the text.
    pub whole: Vec<NamedRecord>,
    pub partial: Vec<NamedRecord>,
    /// A record that did not fit, for each kind that has more than [`MAX_RESULTS`] matches.
    pub left_out: Vec<NamedRecord>,
}

struct Found {
    id: Uuid,
    is_whole: bool,
}

/// A user matches by the start of their e-mail address, or if each typed word begins a different
/// word of their name. Other records match if each typed word is somewhere in their name.
pub async fn search(db: &mut PgConnection, text: &str) -> Result<Matches> {
    let text = spelling::canonical(spelling::trim(text));
    if let Ok(id) = text.parse() {
        return Ok(Matches {
            whole: by_id(db, id).await?,
            ..Matches::default()
        });
    }

    let mut found = Vec::new();
    if let Some(account) = Account::by_email(db, &TypedEmail::new(&text)).await? {
        found.push(Found {
            id: account.id.into(),
            is_whole: true,
        });
    }
    let mut db = db.begin().await?;
    // The planner cannot tell how rare a combination of common words is, and would read through the
    // users in the hope of an early match. A plan for this very text splits it into words only once.
    sqlx::raw_sql("SET LOCAL enable_seqscan = off; SET LOCAL plan_cache_mode = force_custom_plan")
        .execute(&mut *db)
        .await?;
    found.extend(users(&mut db, &text).await?);
    found.extend(others(&mut db, &spelling::fold(&text)).await?);

    // Whole matches come first, and each id appears once.
    found.sort_by_key(|one| !one.is_whole);
    let mut ids = Vec::new();
    for Found { id, .. } in &found {
        if !ids.contains(id) {
            ids.push(*id);
        }
    }
    let mut matches = Matches::default();
    let mut counts = HashMap::<RecordKind, usize>::default();
    for record in names(&mut db, &ids).await? {
        let is_whole = found.iter().any(|one| one.id == record.id && one.is_whole);
        let earlier = counts.entry(record.kind).or_default();
        match (*earlier).cmp(&MAX_RESULTS) {
            Ordering::Less if is_whole => matches.whole.push(record),
            Ordering::Less => matches.partial.push(record),
            Ordering::Equal => matches.left_out.push(record),
            Ordering::Greater => {}
        }
        *earlier += 1;
    }
    db.commit().await?;
    Ok(matches)
}

async fn users(db: &mut PgConnection, text: &str) -> Result<Vec<Found>> {
    let tax_ids = [text.into(), spelling::strip_separators(text).to_uppercase()];
    let found = sqlx::query_as!(
        Found,
        // The index of names gathers every match before it returns one. So one slice of the users
        // is tried first, which is enough for a common name.
        r#"WITH named AS NOT MATERIALIZED (
               SELECT id
               FROM users
               WHERE settings ? 'name' AND name_keys(settings ->> 'name') @> name_keys($1)
           ), in_slice AS (SELECT id FROM named WHERE id_slice(id) @> '{00}' LIMIT $4)
           SELECT id AS "id!", is_whole AS "is_whole!"
           FROM ((SELECT id, true FROM users WHERE tax_id = ANY ($3) LIMIT $4)
                 UNION ALL
                 (SELECT id, true
                  FROM users
                  WHERE settings ? 'name'
                    AND left(folded(settings ->> 'name'), 100) COLLATE "C" = folded($1)
                  LIMIT $4)
                 UNION ALL
                 SELECT id, false FROM in_slice
                 UNION ALL
                 (SELECT id, false FROM named WHERE (SELECT count(*) FROM in_slice) < $4 LIMIT $4)
                 UNION ALL
                 -- LIKE cannot use the index on email, which has the database's default collation.
                 (SELECT id, false
                  FROM (SELECT id, email FROM users WHERE email >= $2 ORDER BY email LIMIT $4) next
                  WHERE starts_with(email, $2))
           ) found (id, is_whole)"#,
        text,
        spelling::fold(text),
        &tax_ids,
        LIMIT,
    );
    Ok(found.fetch_all(db).await?)
}

/// Clients, roles and types. The shortest names come first, as they are the closest to the text.
async fn others(db: &mut PgConnection, folded_text: &str) -> Result<Vec<Found>> {
    let found = sqlx::query_as!(
        Found,
        r#"SELECT id AS "id!", name_words(name) = name_words($1) AS "is_whole!"
           FROM ((SELECT id, folded_name AS name
                  FROM clients
                  WHERE name_contains(folded_name, $1)
                  ORDER BY length(folded_name), folded_name
                  LIMIT $2)
                 UNION ALL
                 SELECT id, name FROM roles WHERE name_contains(folded(name), $1)
                 UNION ALL
                 SELECT id, name FROM client_types WHERE name_contains(folded(name), $1)
           ) found
           ORDER BY length(name), name"#,
        folded_text,
        LIMIT,
    );
    Ok(found.fetch_all(db).await?)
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
