-- Lets a replica prove that access_changes has every change. src/domain/access/cache.rs states the invariant.

-- The log matters only to connections that are open on this server, and another server's transaction ids would mean
-- nothing in it. Unlogged, it stays out of standbys and publications.
ALTER TABLE access_changes SET UNLOGGED;

-- The arguments name the columns that hold a subject. With none, the entry stands for everything. The log is found
-- by the changed table's schema, because the writer may have any search_path.
CREATE OR REPLACE FUNCTION log_access_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('INSERT INTO %I.access_changes (subject) SELECT ($1 ->> unnest($2))::uuid', TG_TABLE_SCHEMA)
        USING to_jsonb(OLD), coalesce(TG_ARGV, '{NULL}');
    RETURN NULL;
END $$;

-- Gives each table that the decision reads, and the log itself, the same three triggers. Run it again after a tool
-- has switched them off and on, which leaves them off for logical replication.
CREATE OR REPLACE PROCEDURE watch_access_changes() LANGUAGE plpgsql AS $$
DECLARE
    watched record;
BEGIN
    FOR watched IN
        -- Logical replication fires no trigger for a statement, but it does not write to the log.
        -- A row that is left out by a condition here is one that no replica takes from its cache.
        SELECT * FROM (VALUES
            ('tokens', 'ROW', 'session_id', 'true', 'OLD.expires_at > now()'),
            ('sessions', 'ROW', 'id', 'OLD.app_id IS NULL OR OLD.connection_id IS NOT NULL', 'OLD.expires_at > now()'),
            ('users', 'ROW', 'id', 'true', 'true'),
            ('connections', 'ROW', 'id, client_id', 'true', 'true'),
            ('clients', 'ROW', 'id', 'true', 'true'),
            ('client_types', 'ROW', '', 'true', 'true'),
            ('access_changes', 'STATEMENT', '', 'true', 'true')
        ) AS each (name, level, subjects, if_updated, if_deleted)
    LOOP
        EXECUTE format(
            'CREATE OR REPLACE TRIGGER log_change AFTER UPDATE ON %1$I
                 FOR EACH %2$s WHEN (%4$s) EXECUTE FUNCTION log_access_change(%3$s);
             CREATE OR REPLACE TRIGGER log_deletion AFTER DELETE ON %1$I
                 FOR EACH %2$s WHEN (%5$s) EXECUTE FUNCTION log_access_change(%3$s);
             CREATE OR REPLACE TRIGGER log_truncation AFTER TRUNCATE ON %1$I
                 EXECUTE FUNCTION log_access_change();
             ALTER TABLE %1$I ENABLE ALWAYS TRIGGER log_change,
                              ENABLE ALWAYS TRIGGER log_deletion,
                              ENABLE ALWAYS TRIGGER log_truncation',
            watched.name, watched.level, watched.subjects, watched.if_updated, watched.if_deleted);
    END LOOP;
END $$;

DROP TRIGGER log_move ON sessions;
CALL watch_access_changes();

-- Null unless every trigger is on, for every writer. Otherwise a text that never comes back once a table, view,
-- column or trigger has been altered or replaced: each catalogue row gives the transaction that last wrote it.
CREATE OR REPLACE FUNCTION access_log_version() RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    tables CONSTANT oid[] := ARRAY['tokens'::regclass, 'sessions'::regclass, 'users'::regclass,
        'connections'::regclass, 'clients'::regclass, 'client_types'::regclass, 'access_changes'::regclass];
    views CONSTANT oid[] := ARRAY['session_facts'::regclass, 'brokers'::regclass, 'connection_secrets'::regclass];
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

-- Adds the last two columns. A session whose user has been deleted past the foreign key counts as blocked.
CREATE OR REPLACE VIEW session_facts AS
    SELECT s.id, s.user_id, u.person_id, s.applicant_user_id, s.applicant_person_id,
           s.client_id, s.app_id, s.connection_id, s.redirect_uri,
           CASE WHEN s.client_epoch <> c.session_epoch THEN 'administrator'
                WHEN s.connection_id IS DISTINCT FROM k.id THEN 'connection_deleted'
                ELSE s.end_reason
           END AS end_reason,
           (u.is_blocked OR s.applicant_user_id IS NOT NULL
               AND (SELECT a.is_blocked FROM users a WHERE a.id = s.applicant_user_id)) IS NOT FALSE AS user_is_blocked,
           c.is_blocked AS client_is_blocked,
           c.over_broker,
           c.client_type_id IN (SELECT id FROM client_types WHERE lower(name) = 'mithril admin') AS is_admin,
           s.expires_at,
           nullif(k.consumer_id, k.client_id) AS mis_id -- the MIS that exchanged the code, if one did
    FROM sessions s
    JOIN clients c ON c.id = s.client_id
    LEFT JOIN connections k ON k.id = s.connection_id
    LEFT JOIN users u ON u.id = s.user_id;
