-- A session in which a client acts for itself has a connection and no user. Its client_id is null as well, which
-- keeps it out of session_facts: an earlier release could not read it there, and takes its token for unknown.
ALTER TABLE sessions
    ALTER COLUMN user_id DROP NOT NULL,
    ADD CONSTRAINT sessions_user_id_check
        CHECK (user_id IS NOT NULL OR client_id IS NULL AND connection_id IS NOT NULL) NOT VALID;

-- As session_facts has them for any other session. There is no row once the connection is gone.
CREATE VIEW service_sessions AS
    SELECT s.id, k.client_id, s.connection_id, s.expires_at,
           CASE WHEN s.client_epoch <> c.session_epoch THEN 'administrator' ELSE s.end_reason END AS end_reason,
           c.is_blocked AS client_is_blocked,
           c.over_broker,
           c.client_type_id IN (SELECT id FROM client_types WHERE lower(name) = 'mithril admin') AS is_admin
    FROM sessions s
    JOIN connections k ON k.id = s.connection_id
    JOIN clients c ON c.id = k.client_id
    WHERE s.user_id IS NULL;

-- The access decision reads that view, so a change to it must empty the caches too. The rest is as it was.
CREATE OR REPLACE FUNCTION access_log_version() RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    tables CONSTANT oid[] := ARRAY['tokens'::regclass, 'sessions'::regclass, 'users'::regclass,
        'connections'::regclass, 'clients'::regclass, 'client_types'::regclass, 'access_changes'::regclass];
    views CONSTANT oid[] := ARRAY['session_facts'::regclass, 'brokers'::regclass, 'connection_secrets'::regclass,
        'service_sessions'::regclass];
BEGIN
    RETURN (
        SELECT string_agg(xmin::text, ' ')
        FROM (SELECT xmin FROM pg_class
              WHERE oid = ANY (tables) AND NOT (relhassubclass OR relhasrules OR relrowsecurity)
              UNION ALL
              SELECT xmin FROM pg_trigger
              WHERE tgrelid = ANY (tables) AND tgfoid = 'log_access_change'::regproc AND tgenabled = 'A'
              UNION ALL
              SELECT xmin FROM pg_rewrite WHERE ev_class = ANY (views)
              UNION ALL
              SELECT xmin FROM pg_proc WHERE oid = 'log_access_change'::regproc) parts
        HAVING count(*) = 4 * cardinality(tables) + cardinality(views) + 1
    ) || (
        -- The other tables are read through the views, which hold on to their columns.
        SELECT string_agg(' ' || xmin, '') FROM pg_attribute WHERE attrelid = 'tokens'::regclass AND attnum > 0
    );
END $$;
