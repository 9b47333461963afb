-- A browser's own session has no client. So it is no row of session_facts, and opens nothing through a token; but
-- whatever ends all of a user's sessions ends it, in any release.
ALTER TABLE sessions ALTER COLUMN client_id DROP NOT NULL;

CREATE TABLE browser_sessions (
    session_id uuid PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    cookie bytea NOT NULL UNIQUE CHECK (length(cookie) = 32), -- SHA-256
    is_remembered boolean NOT NULL, -- otherwise it opens only the account page
    proven_at timestamptz NOT NULL
);

-- Where and when a session was last seen. Kept apart, so that the rows which every call reads stay narrow.
CREATE TABLE session_origins (
    session_id uuid PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    address text,
    user_agent text,
    used_at timestamptz NOT NULL
);

ALTER TABLE logins
    ADD COLUMN remember boolean NOT NULL DEFAULT false, -- the browser is to stay signed in
    ADD COLUMN is_resumed boolean NOT NULL DEFAULT false, -- a browser's session stood in for every proof
    ADD COLUMN browser_session_id uuid, -- the login lasts only as long as this does
    DROP CONSTRAINT logins_goal_check,
    ADD CONSTRAINT logins_goal_check CHECK (goal IN ('access', 'consent', 'change_password', 'account'));
