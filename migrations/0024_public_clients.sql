-- An app on a user's own device, which can keep no secret.
ALTER TABLE clients ADD COLUMN is_public boolean NOT NULL GENERATED ALWAYS AS (
    (priv_settings ->> 'access_type' = 'DIRECT' AND priv_settings ->> 'token_endpoint_auth_method' = 'none') IS TRUE
) STORED;
CREATE INDEX ON clients (id) WHERE is_public;

-- Which of a public client's refresh tokens are good. A session has a row from its first refresh on.
CREATE TABLE refresh_chains (
    session_id uuid PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    last_used uuid NOT NULL,
    successors uuid[] NOT NULL -- those that it was answered with, the newest first
);
