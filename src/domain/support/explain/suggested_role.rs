//! Choosing the role to suggest for a user who lacks some scope at a client.

use sqlx::PgConnection;

use super::fix::Named;
use crate::base::error::Result;
use crate::base::ids::UserId;
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;

/// Of the roles whose scopes would help, it prefers one that the user holds at a similar client,
/// then one that clients of this type use, and then the narrowest. An administrator's role is
/// suggested only at a client whose type has its scopes.
pub(super) async fn find(
    db: &mut PgConnection,
    user_id: UserId,
    client: &ClientProfile,
    would_help: impl Fn(&Scopes) -> bool,
) -> Result<Option<Named>> {
    let types = sqlx::query!(
        r#"SELECT string_agg(scope, ' ') FILTER (WHERE is_admin) AS of_admins,
                  string_agg(scope, ' ') FILTER (WHERE NOT is_admin) AS of_others
           FROM client_types"#
    );
    let types = types.fetch_one(&mut *db).await?;
    let of_admins = Scopes::of(&types.of_admins.unwrap_or_default());
    let of_others = Scopes::of(&types.of_others.unwrap_or_default());
    let ruled_out = of_admins.without(&of_others).without(&client.type_scopes);

    // A patient's role at their app says nothing of their work. A role's newest holders show where
    // it is used.
    let roles = sqlx::query!(
        r#"SELECT r.id, r.name, r.scope AS "scope: Scopes",
                  EXISTS (SELECT
                          FROM user_roles h
                          JOIN clients c ON c.id = h.client_id
                          JOIN client_types t ON t.id = c.client_type_id
                          WHERE h.user_id = $1 AND h.role_id = r.id
                            AND c.over_broker = $3 AND t.allow_confidants = $4) AS "is_held!",
                  $2 IN (SELECT (SELECT client_type_id FROM clients WHERE id = client_id)
                         FROM user_roles
                         WHERE role_id = r.id
                         ORDER BY inserted_at DESC, id DESC
                         LIMIT 100) AS "is_usual!"
           FROM roles r
           ORDER BY r.name"#,
        user_id as _,
        client.type_id as _,
        client.over_broker,
        client.is_patient_app,
    );
    let mut roles = roles.fetch_all(db).await?;
    roles.retain(|role| would_help(&role.scope) && role.scope.intersection(&ruled_out).is_empty());
    let best = roles.into_iter().min_by_key(|role| {
        // An owner's role has few scopes, but they manage the client's secrets.
        let managing = role.scope.intersection(&of_admins).iter().count();
        let outside_type = role.scope.without(&client.type_scopes).iter().count();
        let total = role.scope.iter().count();
        (!role.is_held, !role.is_usual, managing, outside_type, total)
    });
    Ok(best.map(|role| Named {
        id: role.id,
        name: role.name,
    }))
}
