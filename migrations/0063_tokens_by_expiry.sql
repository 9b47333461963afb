CREATE INDEX IF NOT EXISTS tokens_by_expiry ON tokens (expires_at, id DESC);

UPDATE upgrades SET last_migration = 63 WHERE release = '0.3';
