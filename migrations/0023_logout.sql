ALTER TABLE connections
    ADD COLUMN post_logout_redirect_uris text[] NOT NULL DEFAULT '{}',
    ADD COLUMN backchannel_logout_uri text;

-- Sessions that have ended, of which their client is yet to be told. The token is signed at the moment of sending.
-- No foreign keys: a notice outlives the user, the session or the connection whose deletion caused it.
CREATE TABLE logout_notices (
    session_id uuid PRIMARY KEY,
    user_id uuid NOT NULL,
    client_id uuid NOT NULL,
    connection_id uuid NOT NULL,
    address text NOT NULL, -- used only once the connection is gone
    tries integer NOT NULL DEFAULT 0,
    next_try_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz NOT NULL DEFAULT now() + interval '1 day'
);
CREATE INDEX ON logout_notices (next_try_at);
CREATE INDEX ON logout_notices (expires_at);
