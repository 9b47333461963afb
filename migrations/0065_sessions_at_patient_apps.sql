-- Only the last column is new. Release 0.2 reads the row's fields in order, and stops before it.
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
           nullif(k.consumer_id, k.client_id) AS mis_id, -- the MIS that exchanged the code, if one did
           c.client_type_id IN (SELECT id FROM client_types WHERE allow_confidants) AS is_at_patient_app
    FROM sessions s
    JOIN clients c ON c.id = s.client_id
    LEFT JOIN connections k ON k.id = s.connection_id
    LEFT JOIN users u ON u.id = s.user_id;

CREATE OR REPLACE FUNCTION log_access_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_TABLE_NAME = 'access_changes' AND TG_OP = 'DELETE' THEN
        EXECUTE format('INSERT INTO %I.access_changes (trimmed_up_to, trimmed_xids)
                        SELECT xids[1], CASE WHEN cardinality(xids) <= 10000 THEN xids END
                        FROM (SELECT ARRAY(SELECT DISTINCT xid FROM deleted ORDER BY xid DESC LIMIT 10001)) trimmed (xids)
                        WHERE cardinality(xids) > 0', TG_TABLE_SCHEMA);
    ELSIF TG_TABLE_NAME = 'client_types' AND TG_OP = 'UPDATE' THEN
        -- Of a type, session_facts reads only these three columns.
        EXECUTE format('INSERT INTO %I.access_changes (is_of_brokers) VALUES ($1)', TG_TABLE_SCHEMA)
            USING (OLD.id, OLD.is_admin, OLD.allow_confidants) = (NEW.id, NEW.is_admin, NEW.allow_confidants);
    ELSE
        EXECUTE format('INSERT INTO %I.access_changes (subject) SELECT ($1 ->> unnest($2))::uuid', TG_TABLE_SCHEMA)
            USING to_jsonb(OLD), coalesce(TG_ARGV, '{NULL}');
    END IF;
    RETURN NULL;
END $$;

UPDATE upgrades SET last_migration = 65 WHERE release = '0.3';
