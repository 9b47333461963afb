CREATE INDEX IF NOT EXISTS nonces_by_device ON nonces (device) WHERE device IS NOT NULL;

UPDATE upgrades SET last_migration = 69 WHERE release = '0.3';
