-- A revoked key stays, so that the audit trail can still name it.
CREATE TABLE service_keys (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    name text NOT NULL,
    digest bytea NOT NULL UNIQUE CHECK (length(digest) = 32),
    scope text NOT NULL,
    expires_at timestamptz,
    revoked_at timestamptz,
    inserted_at timestamptz NOT NULL DEFAULT now()
);
CREATE UNIQUE INDEX service_keys_name_key ON service_keys (folded(name)) WHERE revoked_at IS NULL;

-- Release 0.2 would refuse every such key.
CREATE TRIGGER new_service_key BEFORE INSERT ON service_keys FOR EACH ROW WHEN (NOT upgrade_is_finished('0.3'))
    EXECUTE FUNCTION refuse_until_upgraded('name');

-- Apart from the keys, so that using one neither changes its record nor waits for its lock.
CREATE TABLE service_key_uses (
    service_key_id uuid PRIMARY KEY REFERENCES service_keys ON DELETE CASCADE,
    used_at timestamptz NOT NULL
);

-- Null in the events of earlier releases.
ALTER TABLE audit_events ADD COLUMN actor_kind text, ADD COLUMN service_key_id uuid;

UPDATE upgrades SET last_migration = 48 WHERE release = '0.3';
