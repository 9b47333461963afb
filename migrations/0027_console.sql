-- Set by the console's own sign-in. A browser that signed in elsewhere does not open it.
ALTER TABLE browser_sessions ADD COLUMN opens_console boolean NOT NULL DEFAULT false;

-- A name as search compares it. `lower` alone knows no Cyrillic under some locales.
CREATE OR REPLACE FUNCTION folded(text) RETURNS text LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN translate(lower(canonical($1) COLLATE "C"),
                     'АБВГҐДЕЄЁЖЗИІЇЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ’ʼ',
                     'абвгґдеєёжзиіїйклмнопрстуфхцчшщъыьэюя''''');
