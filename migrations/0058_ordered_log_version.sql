-- Without an order the text depended on the plan, so a replica emptied its cache on changing to another kind of connection.
CREATE OR REPLACE FUNCTION access_log_version() RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    tables CONSTANT oid[] := ARRAY['tokens'::regclass, 'sessions'::regclass, 'users'::regclass,
        'connections'::regclass, 'clients'::regclass, 'client_types'::regclass, 'access_changes'::regclass];
    views CONSTANT oid[] := ARRAY['session_facts'::regclass, 'brokers'::regclass, 'connection_secrets'::regclass,
        'service_sessions'::regclass];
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

UPDATE upgrades SET last_migration = 58 WHERE release = '0.3';
