-- What a session has besides, if it was approved with the scope `openid`.
CREATE TABLE openid_sessions (
    session_id uuid PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    nonce text,
    browser_session_id uuid -- of the browser that was signed in when it began
);
CREATE INDEX ON openid_sessions (browser_session_id) WHERE browser_session_id IS NOT NULL;
