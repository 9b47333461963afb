//! The names of records, and the owners of those that have none. The audit trail supplies them for a
//! record that has been deleted.

use foldhash::HashMap;
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::Result;
use crate::base::input::choice;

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
    /// The id that it was looked up by: the record's own id, or a user's `person_id`.
    pub key: Uuid,
    pub kind: RecordKind,
    pub id: Uuid,
    /// For a deleted record, the last name that it had.
    pub name: String,
    /// The two parts of `name`. A user may lack either.
    pub own_name: Option<String>,
    pub email: Option<String>,
    pub is_deleted: bool,
}

/// Names the users, people, clients, roles and client types among `ids`, in the order of `ids`.
pub async fn names(db: &mut PgConnection, ids: &[Uuid]) -> Result<Vec<NamedRecord>> {
    let entries = sqlx::query_as!(
        NamedRecord,
        r#"SELECT asked.key AS "key!", kind AS "kind!: RecordKind", id AS "id!",
                  coalesce(nullif(concat_ws(' · ', nullif(name, ''), email), ''), tax_id, id::text)
                      AS "name!",
                  name AS own_name, email, is_deleted AS "is_deleted!"
           FROM unnest($1::uuid[]) WITH ORDINALITY asked (key, place)
           CROSS JOIN LATERAL (
               SELECT 'client', id, name, NULL, NULL, false FROM clients WHERE id = asked.key
               UNION ALL
               SELECT 'user', id, settings ->> 'name', email, tax_id, false
               FROM users
               WHERE id = asked.key OR person_id = asked.key
               UNION ALL
               SELECT 'role', id, name, NULL, NULL, false FROM roles WHERE id = asked.key
               UNION ALL
               SELECT 'client_type', id, name, NULL, NULL, false FROM client_types WHERE id = asked.key
               UNION ALL
               SELECT split_part(action, '.', 1), subject_id,
                      coalesce(details #>> '{before,name}', details #>> '{before,settings,name}'),
                      details #>> '{before,email}', details #>> '{before,tax_id}', true
               -- A range, so that only the index by subject gives this order.
               FROM ((SELECT *
                      FROM audit_events
                      WHERE subject_id >= asked.key AND subject_id <= asked.key
                        AND action ~ '^(user|client|role|client_type)\.deleted$'
                      ORDER BY subject_id DESC, position DESC
                      LIMIT 1)
                     UNION ALL
                     (SELECT *
                      FROM audit_events
                      WHERE audit_parties(action, actor_id, subject_id, details)
                            && ARRAY[asked.key::text]
                        AND (action = 'user.deleted') IS TRUE
                      ORDER BY -position
                      LIMIT 1)) deletions
               LIMIT 1
           ) named (kind, id, name, email, tax_id, is_deleted)
           ORDER BY asked.place"#,
        ids
    );
    Ok(entries.fetch_all(db).await?)
}

/// Maps each of `ids` whose record has no name of its own to the client, user or person that the
/// record belongs to.
pub(super) async fn owners(db: &mut PgConnection, ids: &[Uuid]) -> Result<HashMap<Uuid, Uuid>> {
    let owners = sqlx::query!(
        r#"SELECT id AS "id!", client_id AS "owner!" FROM connections WHERE id = ANY ($1)
           UNION ALL SELECT id, user_id FROM user_roles WHERE id = ANY ($1)
           UNION ALL SELECT id, user_id FROM global_user_roles WHERE id = ANY ($1)
           UNION ALL SELECT id, user_id FROM authentication_factors WHERE id = ANY ($1)
           UNION ALL SELECT id, user_id FROM passkeys WHERE id = ANY ($1)
           UNION ALL SELECT id, person_id FROM confidant_relationships WHERE id = ANY ($1)"#,
        ids
    );
    let rows = owners.fetch_all(db).await?;
    Ok(rows.into_iter().map(|row| (row.id, row.owner)).collect())
}

/// Like [`owners`], for the subjects of audit events: these include approvals, sessions and deleted
/// records.
pub async fn owners_of_subjects(
    db: &mut PgConnection,
    ids: &[Uuid],
) -> Result<HashMap<Uuid, Uuid>> {
    let others = sqlx::query!(
        r#"SELECT asked.id AS "id!",
                  coalesce((SELECT user_id::text FROM apps WHERE id = asked.id),
                           (SELECT user_id::text FROM sessions WHERE id = asked.id),
                           (SELECT CASE
                                       WHEN starts_with(action, 'connection.') THEN client_id::text
                                       WHEN action !~ '^(user|login|session)\.'
                                       THEN (audit_parties(action, actor_id, subject_id, details))[1]
                                   END
                            FROM audit_events
                            WHERE subject_id >= asked.id AND subject_id <= asked.id
                            ORDER BY subject_id, position
                            LIMIT 1)) AS owner
           FROM unnest($1::uuid[]) asked (id)"#,
        ids
    );
    let others = others.fetch_all(&mut *db).await?;
    let mut found: HashMap<Uuid, Uuid> = others
        .into_iter()
        .filter_map(|row| Some((row.id, row.owner?.parse().ok()?)))
        .collect();
    found.extend(owners(db, ids).await?);
    Ok(found)
}
