-- The browsers in which a user has signed in. Each has an allowance of failures of its own.
CREATE TABLE known_browsers (
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    device bytea NOT NULL CHECK (length(device) = 32), -- SHA-256 of a cookie
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (user_id, device)
);
CREATE INDEX ON known_browsers (expires_at);

ALTER TABLE audit_events
    ADD COLUMN address text,
    ADD COLUMN user_agent text;
