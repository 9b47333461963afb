-- Makes the table a queue like the outbox and the logout notices. Release 0.2 ignores both columns.
ALTER TABLE mass_logouts
    ADD COLUMN tries integer NOT NULL DEFAULT 0,
    ADD COLUMN next_try_at timestamptz NOT NULL DEFAULT now();
CREATE INDEX mass_logouts_by_receiver ON mass_logouts (connection_id, next_try_at);

UPDATE upgrades SET last_migration = 52 WHERE release = '0.3';
