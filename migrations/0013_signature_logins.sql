-- What a signature may be used for once: a nonce that was issued, or a confidant's signature that was seen.
-- No foreign key, so that a client can be deleted while it has nonces.
CREATE TABLE nonces (
    digest bytea PRIMARY KEY CHECK (length(digest) = 32), -- SHA-256
    client_id uuid NOT NULL,
    is_spent boolean NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON nonces (expires_at);

-- A passport's letters can be written in several ways, so it is found by its digits.
CREATE INDEX users_document_digits_idx ON users (regexp_replace(tax_id, '[^0-9]', '', 'g')) WHERE tax_id ~ '[^0-9]';

-- Last, so that logins do not wait for the index.
ALTER TABLE logins ADD COLUMN is_signed boolean NOT NULL DEFAULT false; -- a signature stood in for the password
