-- Without a pending list, so that no login has to flush one.
CREATE INDEX IF NOT EXISTS audit_events_by_party
    ON audit_events USING gin (audit_parties(action, actor_id, subject_id, details)) WITH (fastupdate = off)
    WHERE audit_parties(action, actor_id, subject_id, details) IS NOT NULL;

UPDATE upgrades SET last_migration = 43 WHERE release = '0.3';
