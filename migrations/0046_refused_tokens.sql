-- What a retry of a refused request depends on, besides its user and its clients.
ALTER TABLE refusals
    ADD COLUMN session_id uuid,
    ADD COLUMN token_expires_at timestamptz,
    ADD COLUMN token_lacks_scope boolean NOT NULL DEFAULT false,
    ADD COLUMN is_by_confidant boolean NOT NULL DEFAULT false;

UPDATE upgrades SET last_migration = 46 WHERE release = '0.3';
