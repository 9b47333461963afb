-- Mail that is yet to be sent. It holds no text, and no link: that is made at the moment of sending.
CREATE TABLE outbox (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    address text NOT NULL,
    letter text NOT NULL,
    language text, -- if the request named one
    sign_in text, -- if it was asked for on the pages: the query of the sign-in that was begun there, or empty
    queued_at timestamptz NOT NULL DEFAULT now(),
    tries integer NOT NULL DEFAULT 0,
    next_try_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz NOT NULL DEFAULT now() + interval '7 days'
);
CREATE INDEX ON outbox (user_id);
CREATE INDEX ON outbox (next_try_at);
CREATE INDEX ON outbox (expires_at);

-- A link that lets its holder choose a user's password.
CREATE TABLE password_links (
    digest bytea PRIMARY KEY CHECK (length(digest) = 32), -- SHA-256
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    is_invitation boolean NOT NULL,
    -- The link works only while the user's are still these, whichever release changes them.
    email text NOT NULL,
    password_set_at timestamptz NOT NULL,
    sign_in text,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON password_links (user_id);
CREATE INDEX ON password_links (expires_at);

ALTER TABLE users ADD COLUMN language text; -- the one in which they last used the pages
