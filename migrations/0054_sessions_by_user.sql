CREATE INDEX IF NOT EXISTS sessions_by_user ON sessions (user_id, expires_at);

UPDATE upgrades SET last_migration = 54 WHERE release = '0.3';
