-- It replaces users_by_second_name, which release 0.2 still reads.
CREATE INDEX IF NOT EXISTS users_by_name_keys
    ON users USING gin (name_keys(settings ->> 'name'), id_slice(id)) WITH (fastupdate = off)
    WHERE settings ? 'name';

UPDATE upgrades SET last_migration = 45 WHERE release = '0.3';
