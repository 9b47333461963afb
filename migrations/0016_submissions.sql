-- A form that is being answered, or was a moment ago, so that a double click gets the same answer twice.
CREATE TABLE submissions (
    fingerprint bytea PRIMARY KEY CHECK (length(fingerprint) = 32), -- SHA-256
    answer bytea, -- sealed with a key that only the same form yields; null until there is one
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON submissions (expires_at);
