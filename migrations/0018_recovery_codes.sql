-- One-time codes that stand in for a user's second factor. A row is deleted when its code is used.
CREATE TABLE recovery_codes (
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    digest bytea NOT NULL CHECK (length(digest) = 32), -- SHA-256 of the code together with the user's id
    set_id uuid NOT NULL, -- shared by the codes that were made together
    PRIMARY KEY (user_id, digest)
);
