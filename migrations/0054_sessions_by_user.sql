CREATE INDEX IF NOT EXISTS sessions_by_user ON sessions (user_id, expires_at);
DROP INDEX sessions_user_id_idx;

UPDATE upgrades SET last_migration = 54 WHERE release = '0.3';
