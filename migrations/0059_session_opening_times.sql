-- Null for the sessions that were here before. Adding the default afterwards keeps the table from being rewritten.
ALTER TABLE sessions ADD COLUMN opened_at timestamptz;
ALTER TABLE sessions ALTER COLUMN opened_at SET DEFAULT clock_timestamp();

UPDATE upgrades SET last_migration = 59 WHERE release = '0.3';
