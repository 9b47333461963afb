-- A list of scopes has kilobytes, and its SHA-256 lets a replica tell that it has the very list already.
-- The cast to bytea reads a backslash as an escape.
ALTER TABLE roles
    ADD COLUMN scope_digest bytea NOT NULL GENERATED ALWAYS AS (sha256(replace(scope, E'\\', E'\\\\')::bytea)) STORED;
ALTER TABLE client_types
    ADD COLUMN scope_digest bytea NOT NULL GENERATED ALWAYS AS (sha256(replace(scope, E'\\', E'\\\\')::bytea)) STORED;

-- A user's roles at a client and the user's global roles, a row for each.
CREATE OR REPLACE FUNCTION held_roles(of_user uuid, at_client uuid) RETURNS TABLE (scope text, scope_digest bytea)
LANGUAGE sql STABLE AS $$
    SELECT r.scope, r.scope_digest
    FROM (SELECT role_id FROM user_roles WHERE user_id = of_user AND client_id = at_client
          UNION ALL
          SELECT role_id FROM global_user_roles WHERE user_id = of_user) held
    JOIN roles r ON r.id = held.role_id
$$;

-- Earlier releases call this one.
CREATE OR REPLACE FUNCTION role_scopes(of_user uuid, at_client uuid) RETURNS TABLE (scope text)
LANGUAGE sql STABLE AS $$
    SELECT scope FROM held_roles(of_user, at_client)
$$;
