CREATE OR REPLACE VIEW connection_secrets AS
    SELECT secret, 'infinity'::timestamptz AS expires_at, id, client_id, redirect_uris, consumer_id
    FROM connections
    UNION ALL
    SELECT previous_secret, previous_secret_expires_at, id, client_id, redirect_uris, consumer_id
    FROM connections;

-- The last two fields are null unless the client calls through an MIS, which holds the secret.
CREATE TYPE connection_standing AS (
    id uuid, client_id uuid, consumer_id uuid, client_is_blocked boolean, client_is_public boolean,
    mis_is_blocked boolean, mis_has_scopes boolean
);

-- Whom a secret authenticates, for grants and for introspection alike.
CREATE VIEW connection_facts AS
    SELECT k.secret, k.expires_at, k.client_id, k.redirect_uris, c.redirect_match, c.client_type_id,
           (k.id, k.client_id, k.consumer_id, c.is_blocked, c.is_public,
            mis.is_blocked, mis.broker_scopes <> '')::connection_standing AS standing
    FROM connection_secrets k
    JOIN clients c ON c.id = k.client_id
    LEFT JOIN clients mis ON c.over_broker AND mis.id <> c.id AND mis.id = k.consumer_id;

CREATE OR REPLACE FUNCTION access_log_version() RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    tables CONSTANT oid[] := ARRAY['tokens'::regclass, 'sessions'::regclass, 'users'::regclass,
        'connections'::regclass, 'clients'::regclass, 'client_types'::regclass, 'access_changes'::regclass];
    views CONSTANT oid[] := ARRAY['session_facts'::regclass, 'brokers'::regclass, 'connection_secrets'::regclass,
        'service_sessions'::regclass, 'connection_facts'::regclass];
BEGIN
    RETURN (
        SELECT string_agg(xmin::text, ' ' ORDER BY xmin::text)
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
        SELECT string_agg(' ' || xmin, '' ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = 'tokens'::regclass AND attnum > 0
    );
END $$;

UPDATE upgrades SET last_migration = 62 WHERE release = '0.3';
