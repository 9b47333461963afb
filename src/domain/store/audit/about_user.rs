//! Finding the events about a user. Most have one of the user's records as their subject, and a
//! change of a record names only the fields that changed. The trail cannot be rewritten, so the
//! user's records are found first: those that exist, and those that some event says were theirs.

use sqlx::PgConnection;

use crate::base::error::Result;
use crate::base::ids::UserId;

/// The cost grows with this user's events, and not with the trail.
pub(super) async fn positions(db: &mut PgConnection, user_id: UserId) -> Result<Vec<i64>> {
    // `= ANY (ARRAY(…))` and `OFFSET 0` leave the planner no join for which to read a whole table.
    let positions = sqlx::query_scalar!(
        r#"WITH identities AS (
               SELECT $1::uuid AS id
               UNION
               SELECT person_id FROM users WHERE id = $1 AND person_id IS NOT NULL
               UNION
               SELECT (details -> side ->> 'person_id')::uuid
               FROM audit_events, unnest(ARRAY['before', 'after']) side
               WHERE subject_id = $1 AND details -> side ->> 'person_id' IS NOT NULL
           ), naming AS (
               SELECT *
               FROM (SELECT position, at, action, subject_id, request_id
                     FROM audit_events
                     WHERE audit_parties(action, actor_id, subject_id, details)
                           && ARRAY(SELECT id::text FROM identities)
                     OFFSET 0) found
               -- That would be another account, which has or had the same person.
               WHERE NOT starts_with(action, 'user.')
           ), subjects AS (
               SELECT id FROM identities
               UNION
               -- The subject of a confidant's login or logout is the patient.
               SELECT subject_id FROM naming WHERE action !~ '^(login|session)\.'
               UNION
               SELECT id FROM authentication_factors WHERE user_id = $1
               UNION
               SELECT id FROM apps WHERE user_id = $1 OR applicant_user_id = $1
               UNION
               SELECT id FROM sessions WHERE user_id = $1 OR applicant_user_id = $1
               UNION
               SELECT id
               FROM confidant_relationships
               WHERE person_id = ANY (ARRAY(SELECT id FROM identities))
                  OR confidant_person_id = ANY (ARRAY(SELECT id FROM identities))
           )
           SELECT position AS "position!" FROM naming
           UNION
           SELECT position FROM audit_events WHERE subject_id = ANY (ARRAY(SELECT id FROM subjects))
           UNION
           -- Release 0.2 did not say whose session ended with a deleted token.
           SELECT ending.position
           FROM naming,
                LATERAL (SELECT * FROM audit_events WHERE at = naming.at OFFSET 0) ending
           WHERE naming.action = 'token.deleted'
             AND ending.action = 'session.ended' AND ending.request_id = naming.request_id"#,
        user_id as _
    );
    Ok(positions.fetch_all(db).await?)
}
