CREATE INDEX IF NOT EXISTS logout_notices_by_receiver ON logout_notices (connection_id, next_try_at);

UPDATE upgrades SET last_migration = 53 WHERE release = '0.3';
