-- When and how the user behind a session proved who they are. A session has none if an earlier release opened it.
CREATE TABLE authentications (
    session_id uuid PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    at timestamptz NOT NULL,
    methods text[] NOT NULL -- as RFC 8176 names them; empty if they are not known
);

INSERT INTO authentications SELECT session_id, proven_at, '{}' FROM browser_sessions;
