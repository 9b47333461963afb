//! A person's id comes from another register, so all that can be checked here is that it is not
//! the id of something else.

use sqlx::PgConnection;

use crate::base::error::{Error, Result};
use crate::base::ids::{PersonId, UserId};

/// `owner` is the user who is being given this id, and who may have it as their own id too.
pub(super) async fn ensure_of_a_person(
    db: &mut PgConnection,
    field: &str,
    id: PersonId,
    owner: Option<UserId>,
) -> Result<()> {
    let is_of_another_record = sqlx::query_scalar!(
        r#"SELECT NOT EXISTS (SELECT FROM users WHERE person_id = $1) AND EXISTS (
               SELECT FROM users WHERE id = $1 AND id IS DISTINCT FROM $2
               UNION ALL SELECT FROM clients WHERE id = $1
               UNION ALL SELECT FROM client_types WHERE id = $1
               UNION ALL SELECT FROM connections WHERE id = $1
               UNION ALL SELECT FROM roles WHERE id = $1
               UNION ALL SELECT FROM user_roles WHERE id = $1
               UNION ALL SELECT FROM apps WHERE id = $1
               UNION ALL SELECT FROM sessions WHERE id = $1
               UNION ALL SELECT FROM confidant_relationships WHERE id = $1
           ) AS "is_of_another_record!""#,
        id as _,
        owner as _,
    );
    if is_of_another_record.fetch_one(db).await? {
        let problem = "must be the id of a person, and not of a client or another record";
        return Err(Error::invalid(field, "exclusion", problem));
    }
    Ok(())
}
