-- A publication refuses deletions from a table that has no key to name its rows by.
ALTER TABLE throttle_events REPLICA IDENTITY FULL;

-- A server can be demoted under an open connection, and would then vouch for what its successor has revoked. So a
-- statement whose answer can allow a call includes this. It is true, or it fails.
CREATE OR REPLACE FUNCTION must_be_primary() RETURNS boolean LANGUAGE plpgsql STABLE AS $$
DECLARE
    is_read_only boolean := current_setting('transaction_read_only');
BEGIN
    -- ALTER DATABASE and ALTER ROLE reach only new sessions, so this one has to look them up.
    IF NOT is_read_only AND (
        SELECT split_part(setting, '=', 2)::boolean
        FROM pg_db_role_setting, unnest(setconfig) setting
        WHERE setdatabase IN (0, (SELECT oid FROM pg_database WHERE datname = current_database()))
          AND setrole IN (0, quote_ident(session_user)::regrole::oid)
          AND starts_with(setting, 'default_transaction_read_only=')
        ORDER BY setrole DESC, setdatabase DESC
        LIMIT 1
    ) THEN
        is_read_only := (SELECT source <> 'client' FROM pg_settings WHERE name = 'default_transaction_read_only');
    END IF;
    IF is_read_only THEN
        RAISE read_only_sql_transaction USING MESSAGE = 'the database has become read-only';
    END IF;
    RETURN true;
END $$;
