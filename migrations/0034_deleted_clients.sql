-- A client can have millions of sessions, so deleting it no longer deletes them. They drop out of session_facts at
-- once, in any release, and are purged like others after they expire.
ALTER TABLE sessions DROP CONSTRAINT sessions_client_id_fkey;

-- A new client can be given an old id. It then starts at a later epoch, so that the old sessions stay ended.
CREATE TABLE deleted_clients (
    id uuid PRIMARY KEY,
    session_epoch integer NOT NULL
);

-- The tables are found by the schema of `clients`, because the writer may have any search_path.
CREATE OR REPLACE FUNCTION carry_session_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN
        EXECUTE format('INSERT INTO %I.deleted_clients
                        SELECT id, session_epoch FROM changed
                        ON CONFLICT (id) DO UPDATE SET session_epoch = excluded.session_epoch', TG_TABLE_SCHEMA);
    ELSE
        EXECUTE format('UPDATE %1$I.clients c
                        SET session_epoch = d.session_epoch + 1
                        FROM changed JOIN %1$I.deleted_clients d USING (id)
                        WHERE c.id = d.id AND c.session_epoch <= d.session_epoch', TG_TABLE_SCHEMA);
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER keep_epoch AFTER DELETE ON clients
    REFERENCING OLD TABLE AS changed EXECUTE FUNCTION carry_session_epoch();
-- After the insert, which may have waited for the deletion to commit.
CREATE TRIGGER resume_epoch AFTER INSERT ON clients
    REFERENCING NEW TABLE AS changed EXECUTE FUNCTION carry_session_epoch();
