CREATE TABLE passkeys (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    name text NOT NULL,
    credential_id bytea NOT NULL UNIQUE,
    credential text NOT NULL, -- the public key and its counter, as the JSON of webauthn-rs
    inserted_at timestamptz NOT NULL,
    used_at timestamptz
);
CREATE INDEX ON passkeys (user_id);

-- What a browser has been asked to sign. A row is deleted by its first answer.
CREATE TABLE passkey_challenges (
    digest bytea PRIMARY KEY CHECK (length(digest) = 32), -- SHA-256 of a handle together with the browser's cookie
    state text NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON passkey_challenges (expires_at);

-- A release that knows no passkeys may serve beside this one, and would let a password alone past a user whose only
-- factor is one, or let it enrol another. Its logins are the ones whose event names no method, and this undoes them.
CREATE FUNCTION refuse_login_past_passkey() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM passkeys WHERE user_id = NEW.actor_id)
       AND NOT EXISTS (SELECT
                       FROM authentication_factors
                       WHERE user_id = NEW.actor_id AND is_active AND num_nonnulls(phone, seed) > 0
                         AND updated_at <> now()) THEN
        RAISE EXCEPTION 'this user needs a passkey, which this release cannot ask for';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER needs_passkey BEFORE INSERT ON audit_events
    FOR EACH ROW WHEN (NEW.action = 'login.succeeded' AND NOT NEW.details ? 'method')
    EXECUTE FUNCTION refuse_login_past_passkey();
