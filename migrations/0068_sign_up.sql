-- The tokens that a front end gets for a signed form. Nothing of the form is stored.
CREATE TABLE sign_up_tokens (
    digest bytea PRIMARY KEY,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON sign_up_tokens (expires_at);

-- The code that was last sent to a phone for a form. Both digests take in the form's hash, which is not stored, so
-- neither can be guessed.
CREATE TABLE phone_codes (
    phone bytea PRIMARY KEY,
    code bytea NOT NULL,
    wrong_codes integer NOT NULL DEFAULT 0,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON phone_codes (expires_at);

CREATE TABLE verified_phones (
    digest bytea PRIMARY KEY,
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE
);
CREATE INDEX ON verified_phones (user_id);

-- The browser in which a sign-up link was opened. It alone may finish that sign-up.
ALTER TABLE nonces ADD COLUMN device bytea;

UPDATE upgrades SET last_migration = 68 WHERE release = '0.3';
