-- A request ends only so many of a user's sessions. A row here is the job of ending the rest.
CREATE TABLE session_endings (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    selector jsonb NOT NULL,
    end_reason text NOT NULL,
    tries integer NOT NULL DEFAULT 0,
    next_try_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX session_endings_by_receiver ON session_endings (user_id, next_try_at);

-- Spares every other user's decisions a look at that table. Setting it also takes the user's tokens out of the caches.
ALTER TABLE users ADD COLUMN has_session_endings boolean NOT NULL DEFAULT false;

UPDATE upgrades SET last_migration = 60 WHERE release = '0.3';
