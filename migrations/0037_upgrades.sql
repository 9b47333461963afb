-- A row for each release from 0.3 on. Its predecessor may serve, and start, on the schema up to last_migration, until
-- `mithril upgrade finish` has run. So each migration marks itself as compatible by moving last_migration on.
CREATE TABLE upgrades (
    release text PRIMARY KEY,
    previous_release text NOT NULL,
    last_migration bigint NOT NULL,
    finished_at timestamptz
);
INSERT INTO upgrades (release, previous_release, last_migration) VALUES ('0.3', '0.2', 37);

CREATE FUNCTION upgrade_is_finished(to_release text) RETURNS boolean LANGUAGE sql STABLE
    RETURN EXISTS (SELECT FROM upgrades WHERE release = to_release AND finished_at IS NOT NULL);

-- For a trigger on whatever the previous release would ignore or could not read, so that no writer gets past.
-- The argument is the field to blame.
CREATE FUNCTION refuse_until_upgraded() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'cannot be used while an older release may be serving; once none is, run `mithril upgrade finish`'
        USING ERRCODE = 'MU001', COLUMN = TG_ARGV[0];
END $$;

CREATE TRIGGER new_end_reason BEFORE UPDATE OF end_reason ON sessions FOR EACH ROW
    WHEN (NEW.end_reason <> ALL ('{logout, revoked, code_replayed, approval_deleted, connection_deleted, user_blocked,
                                   password_changed, person_changed, factor_changed, role_removed,
                                   relationship_ended, administrator}')
          AND NOT upgrade_is_finished('0.3'))
    EXECUTE FUNCTION refuse_until_upgraded('end_reason');
