-- Set by the console's own sign-in. A browser that signed in elsewhere does not open it.
ALTER TABLE browser_sessions ADD COLUMN opens_console boolean NOT NULL DEFAULT false;

-- A name as search compares it. `lower` alone knows no Cyrillic under some locales.
CREATE OR REPLACE FUNCTION folded(text) RETURNS text LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN translate(lower(canonical($1) COLLATE "C"),
                     'АБВГҐДЕЄЁЖЗИІЇЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ’ʼ',
                     'абвгґдеєёжзиіїйклмнопрстуфхцчшщъыьэюя''''');

-- On a large database the first three can be built beforehand, CONCURRENTLY: see docs/operations.md.
CREATE INDEX IF NOT EXISTS apps_by_age ON apps (inserted_at, id);
CREATE INDEX IF NOT EXISTS user_roles_by_role ON user_roles (role_id, inserted_at, id);
CREATE INDEX IF NOT EXISTS confidant_relationships_by_age ON confidant_relationships (inserted_at, id);
-- A surname comes first or second. Cut short, since an index takes no entry of any length.
CREATE INDEX IF NOT EXISTS users_by_name
    ON users (left(folded(settings ->> 'name'), 100) COLLATE "C") WHERE settings ? 'name';
CREATE INDEX IF NOT EXISTS users_by_second_name
    ON users (left(substring(folded(settings ->> 'name') FROM ' (.*)'), 100) COLLATE "C") WHERE settings ? 'name';
