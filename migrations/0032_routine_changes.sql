-- Two routine events no longer empty the caches. Their entries still have no subject, which an earlier release takes
-- to mean that everything has changed.
ALTER TABLE access_changes
    ADD COLUMN trimmed_up_to xid8, -- entries were deleted, and this was the highest xid among them
    ADD COLUMN is_of_brokers boolean NOT NULL DEFAULT false; -- only the view `brokers` has changed

-- The arguments name the columns that hold a subject. With none, the entry stands for everything. The log is found
-- by the changed table's schema, because the writer may have any search_path.
CREATE OR REPLACE FUNCTION log_access_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_TABLE_NAME = 'access_changes' AND TG_OP = 'DELETE' THEN
        EXECUTE format('INSERT INTO %I.access_changes (trimmed_up_to) SELECT xid FROM deleted ORDER BY xid DESC LIMIT 1',
                       TG_TABLE_SCHEMA);
    ELSIF TG_TABLE_NAME = 'client_types' AND TG_OP = 'UPDATE' THEN
        -- Of a type, session_facts reads only these two columns.
        EXECUTE format('INSERT INTO %I.access_changes (is_of_brokers) VALUES ($1)', TG_TABLE_SCHEMA)
            USING (OLD.id, OLD.name) = (NEW.id, NEW.name);
    ELSE
        EXECUTE format('INSERT INTO %I.access_changes (subject) SELECT ($1 ->> unnest($2))::uuid', TG_TABLE_SCHEMA)
            USING to_jsonb(OLD), coalesce(TG_ARGV, '{NULL}');
    END IF;
    RETURN NULL;
END $$;

-- As before, but that the log's own trigger sees which entries were deleted.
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
             CREATE OR REPLACE TRIGGER log_deletion AFTER DELETE ON %1$I %6$s
                 FOR EACH %2$s WHEN (%5$s) EXECUTE FUNCTION log_access_change(%3$s);
             CREATE OR REPLACE TRIGGER log_truncation AFTER TRUNCATE ON %1$I
                 EXECUTE FUNCTION log_access_change();
             ALTER TABLE %1$I ENABLE ALWAYS TRIGGER log_change,
                              ENABLE ALWAYS TRIGGER log_deletion,
                              ENABLE ALWAYS TRIGGER log_truncation',
            watched.name, watched.level, watched.subjects, watched.if_updated, watched.if_deleted,
            CASE watched.level WHEN 'STATEMENT' THEN 'REFERENCING OLD TABLE AS deleted' END);
    END LOOP;
END $$;

CALL watch_access_changes();
