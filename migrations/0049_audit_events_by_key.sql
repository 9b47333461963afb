CREATE INDEX IF NOT EXISTS audit_events_by_key ON audit_events (service_key_id, position) WHERE service_key_id IS NOT NULL;

UPDATE upgrades SET last_migration = 49 WHERE release = '0.3';
