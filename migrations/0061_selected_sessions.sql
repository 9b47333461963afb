-- A browser, a login, a code that has not been exchanged, or a portal's session: not what an MIS or an app has got without openid.
CREATE FUNCTION is_sign_in(s sessions) RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
    RETURN s.app_id IS NULL
        OR EXISTS (SELECT FROM openid_sessions WHERE session_id = s.id OFFSET 0)
        OR s.connection_id IS NULL
           AND EXISTS (SELECT FROM tokens WHERE session_id = s.id AND name = 'authorization_code' OFFSET 0);

-- Whether a SessionSelector, as JSON, selects this one of the sessions that involve its user. A field that is null selects all.
-- It has no subquery, so that PostgreSQL inlines it.
CREATE FUNCTION is_selected(s sessions, selector jsonb) RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
    RETURN (selector ->> 'user_id' IS NULL OR s.user_id = (selector ->> 'user_id')::uuid)
       AND (selector ->> 'client_id' IS NULL OR s.client_id = (selector ->> 'client_id')::uuid)
       AND (selector ->> 'confidant_person_id' IS NULL OR s.applicant_person_id = (selector ->> 'confidant_person_id')::uuid)
       AND (selector ->> 'acting_user_id' IS NULL OR coalesce(s.applicant_user_id, s.user_id) = (selector ->> 'acting_user_id')::uuid)
       AND (jsonb_typeof(selector -> 'app_ids') = 'null' OR selector -> 'app_ids' ? s.app_id::text)
       AND NOT selector -> 'except' ? s.id::text
       AND (s.opened_at > (selector ->> 'opened_until')::timestamptz) IS NOT TRUE
       AND (NOT (selector -> 'only_sign_ins')::boolean OR is_sign_in(s));

CREATE FUNCTION awaits_ending(session_id uuid) RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
    RETURN EXISTS (SELECT FROM sessions s
                   JOIN session_endings e ON e.user_id IN (s.user_id, s.applicant_user_id)
                   WHERE s.id = session_id AND is_selected(s, e.selector));

-- Only user_is_blocked changes: it is also true of a session that a job has yet to end.
CREATE OR REPLACE VIEW session_facts AS
    SELECT s.id, s.user_id, u.person_id, s.applicant_user_id, s.applicant_person_id,
           s.client_id, s.app_id, s.connection_id, s.redirect_uri,
           CASE WHEN s.client_epoch <> c.session_epoch THEN 'administrator'
                WHEN s.connection_id IS DISTINCT FROM k.id THEN 'connection_deleted'
                ELSE s.end_reason
           END AS end_reason,
           (u.is_blocked OR u.has_session_endings AND awaits_ending(s.id) OR s.applicant_user_id IS NOT NULL
               AND (SELECT a.is_blocked OR a.has_session_endings AND awaits_ending(s.id)
                    FROM users a WHERE a.id = s.applicant_user_id)) IS NOT FALSE AS user_is_blocked,
           c.is_blocked AS client_is_blocked,
           c.over_broker,
           s.applicant_user_id IS NULL AND c.client_type_id IN (SELECT id FROM client_types WHERE is_admin) AS is_admin,
           s.expires_at,
           nullif(k.consumer_id, k.client_id) AS mis_id -- the MIS that exchanged the code, if one did
    FROM sessions s
    JOIN clients c ON c.id = s.client_id
    LEFT JOIN connections k ON k.id = s.connection_id
    LEFT JOIN users u ON u.id = s.user_id;

UPDATE upgrades SET last_migration = 61 WHERE release = '0.3';
