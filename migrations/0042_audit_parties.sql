-- The users and people, other than its subject, that an event is about. It reads what every release has stored.
-- They are text, so that no details can make an insert fail.
CREATE FUNCTION audit_parties(action text, actor_id uuid, subject_id uuid, details jsonb) RETURNS text[]
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN NOT starts_with(action, 'client.') THEN -- A client's user_id is only its owner.
        nullif(array_remove(array_remove(ARRAY[
            details ->> 'user_id',
            coalesce(details -> 'after', details -> 'before') ->> 'user_id',
            coalesce(details -> 'after', details -> 'before') ->> 'person_id',
            coalesce(details -> 'after', details -> 'before') ->> 'confidant_person_id',
            coalesce(details -> 'after', details -> 'before') ->> 'applicant_user_id',
            details ->> 'acting_user_id',
            -- These are a user's own acts, and may name them nowhere else.
            CASE WHEN action IN ('approval.granted', 'approval.reused')
                      OR action = 'session.ended' AND details ->> 'reason' = 'logout'
                 THEN actor_id::text END
        ], NULL), subject_id::text), '{}')
    END;

UPDATE upgrades SET last_migration = 42 WHERE release = '0.3';
