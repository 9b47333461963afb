//! Creating sessions for the imported tokens, since the source has none. A refresh token and the
//! access token of the same exchange share a session, so that a logout ends both. Every other token
//! gets its own. A session takes the id that its token had in the source.

use chrono::TimeDelta;

use super::tokens::IS_ITS_APPROVAL;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::transfer::Transfer;

const CREATE_PAIRS: &str = "
    CREATE TEMPORARY TABLE source_pairs ON COMMIT DROP AS
    SELECT a.id AS access_id, r.id AS refresh_id, a.redirect_uri, a.expires_at
    FROM source_tokens a
    JOIN source_tokens r ON r.value = a.refresh_token
    WHERE a.name = 'access_token' AND r.name = 'refresh_token'
      AND (a.user_id, a.client_id, a.applicant_user_id) IS NOT DISTINCT FROM
          (r.user_id, r.client_id, r.applicant_user_id);
    ANALYZE source_pairs";

pub async fn create(transfer: &mut Transfer<'_>, access_lifetime: TimeDelta) -> Result<()> {
    transfer.progress.begin("Making sessions", Some(3));
    let statements = [
        CREATE_PAIRS.to_owned(),
        insert_sessions_sql(access_lifetime),
        insert_tokens_sql(),
    ];
    for statement in statements {
        transfer.execute(statement).await?;
        transfer.progress.advance(1);
    }
    transfer.execute("ANALYZE sessions, tokens").await
}

/// A source token does not name its connection, so the connection is known only if the client has
/// exactly one. A token that outlived its approval gets a random `app_id`, because with a null one
/// it would pass for a login's token.
fn insert_sessions_sql(access_lifetime: TimeDelta) -> String {
    let access_seconds = access_lifetime.num_seconds();
    format!(
        "INSERT INTO sessions (id, user_id, client_id, applicant_user_id, applicant_person_id,
                               app_id, connection_id, exchanged_at, redirect_uri, end_reason,
                               expires_at)
         SELECT t.id, t.user_id, t.client_id, t.applicant_user_id, confidant.person_id,
                CASE WHEN t.is_approved THEN coalesce(a.id, gen_random_uuid()) END,
                sole.id,
                CASE WHEN sole.id IS NOT NULL THEN t.inserted_at END,
                coalesce(t.redirect_uri, paired.redirect_uri),
                CASE WHEN blocked.id IS NOT NULL OR confidant.is_blocked THEN 'user_blocked' END,
                CASE WHEN t.name = 'access_token' THEN t.expires_at
                     ELSE greatest(t.expires_at + interval '{access_seconds} seconds',
                                   paired.expires_at)
                END
         FROM source_tokens t
         LEFT JOIN apps a ON {IS_ITS_APPROVAL}
         LEFT JOIN (SELECT refresh_id, min(redirect_uri) AS redirect_uri, max(expires_at) AS expires_at
                    FROM source_pairs
                    GROUP BY refresh_id) paired ON paired.refresh_id = t.id
         LEFT JOIN (SELECT client_id, (array_agg(id))[1] AS id
                    FROM connections
                    GROUP BY client_id
                    HAVING count(*) = 1) sole ON sole.client_id = t.client_id AND t.is_approved
         LEFT JOIN users blocked ON blocked.id = t.user_id AND blocked.is_blocked
         LEFT JOIN users confidant ON confidant.id = t.applicant_user_id
         WHERE NOT EXISTS (SELECT FROM source_pairs WHERE access_id = t.id)"
    )
}

/// In the source a refresh token has no scopes of its own, so it takes those of its approval.
fn insert_tokens_sql() -> String {
    format!(
        "INSERT INTO tokens (id, session_id, name, value, scope, expires_at, inserted_at)
         SELECT t.token_id, coalesce(pair.refresh_id, t.id), t.name, t.value, t.scope,
                t.expires_at, t.inserted_at
         FROM source_tokens t
         LEFT JOIN source_pairs pair ON pair.access_id = t.id
         WHERE t.name = 'access_token'
         UNION ALL
         SELECT t.token_id, t.id, t.name, t.value, a.scope, t.expires_at, t.inserted_at
         FROM source_tokens t
         LEFT JOIN apps a ON {IS_ITS_APPROVAL}
         WHERE t.name = 'refresh_token'"
    )
}
