-- A patient who signs in by signature has neither. Only an import makes such a user, and only in an empty database,
-- so an older release that serves beside this one never meets one.
ALTER TABLE users
    ALTER COLUMN email DROP NOT NULL,
    ALTER COLUMN password DROP NOT NULL;
