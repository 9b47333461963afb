-- Lets a replica keep its cache over a reconnect. Recovery from a crash empties every unlogged table, the change log
-- among them, and need not restart the server. This table's one row is lost with it, and a replica then writes another.
CREATE UNLOGGED TABLE access_log_run (
    is_only_row boolean PRIMARY KEY DEFAULT true CHECK (is_only_row),
    id uuid NOT NULL DEFAULT gen_random_uuid()
);

-- The transactions whose entries were deleted, unless they were very many. By the highest id alone, a replica could not
-- tell them from an older transaction that was still open, even in another database.
ALTER TABLE access_changes ADD COLUMN trimmed_xids xid8[];

CREATE OR REPLACE FUNCTION log_access_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_TABLE_NAME = 'access_changes' AND TG_OP = 'DELETE' THEN
        EXECUTE format('INSERT INTO %I.access_changes (trimmed_up_to, trimmed_xids)
                        SELECT xids[1], CASE WHEN cardinality(xids) <= 10000 THEN xids END
                        FROM (SELECT ARRAY(SELECT DISTINCT xid FROM deleted ORDER BY xid DESC LIMIT 10001)) trimmed (xids)
                        WHERE cardinality(xids) > 0', TG_TABLE_SCHEMA);
    ELSIF TG_TABLE_NAME = 'client_types' AND TG_OP = 'UPDATE' THEN
        -- Of a type, session_facts reads only these two columns.
        EXECUTE format('INSERT INTO %I.access_changes (is_of_brokers) VALUES ($1)', TG_TABLE_SCHEMA)
            USING (OLD.id, OLD.is_admin) = (NEW.id, NEW.is_admin);
    ELSE
        EXECUTE format('INSERT INTO %I.access_changes (subject) SELECT ($1 ->> unnest($2))::uuid', TG_TABLE_SCHEMA)
            USING to_jsonb(OLD), coalesce(TG_ARGV, '{NULL}');
    END IF;
    RETURN NULL;
END $$;

UPDATE upgrades SET last_migration = 51 WHERE release = '0.3';
