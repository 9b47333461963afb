-- Being the administrators' type is a flag. Release 0.2 partly goes by the name, so the two must agree while it may
-- be serving.
ALTER TABLE client_types ADD COLUMN is_admin boolean NOT NULL DEFAULT false;
UPDATE client_types SET is_admin = true WHERE lower(name) = 'mithril admin';

CREATE TRIGGER new_is_admin AFTER INSERT ON client_types FOR EACH ROW
    WHEN (NEW.is_admin AND lower(NEW.name) <> 'mithril admin' AND NOT upgrade_is_finished('0.3'))
    EXECUTE FUNCTION refuse_until_upgraded('is_admin');

CREATE TRIGGER changed_is_admin AFTER UPDATE OF name, is_admin ON client_types FOR EACH ROW
    WHEN (NEW.is_admin <> (lower(NEW.name) = 'mithril admin') AND NOT upgrade_is_finished('0.3'))
    EXECUTE FUNCTION refuse_until_upgraded('is_admin');

-- Release 0.2 would ignore priv_settings.service_scopes.
CREATE TRIGGER new_service_scopes BEFORE INSERT ON clients FOR EACH ROW
    WHEN (NEW.priv_settings ? 'service_scopes' AND NOT upgrade_is_finished('0.3'))
    EXECUTE FUNCTION refuse_until_upgraded('priv_settings.service_scopes');

CREATE TRIGGER changed_service_scopes BEFORE UPDATE OF priv_settings ON clients FOR EACH ROW
    WHEN (NEW.priv_settings ? 'service_scopes' AND NOT OLD.priv_settings ? 'service_scopes'
          AND NOT upgrade_is_finished('0.3'))
    EXECUTE FUNCTION refuse_until_upgraded('priv_settings.service_scopes');

-- Only is_admin changes. A confidant acts for a patient, and never for an administrator.
CREATE OR REPLACE VIEW session_facts AS
    SELECT s.id, s.user_id, u.person_id, s.applicant_user_id, s.applicant_person_id,
           s.client_id, s.app_id, s.connection_id, s.redirect_uri,
           CASE WHEN s.client_epoch <> c.session_epoch THEN 'administrator'
                WHEN s.connection_id IS DISTINCT FROM k.id THEN 'connection_deleted'
                ELSE s.end_reason
           END AS end_reason,
           (u.is_blocked OR s.applicant_user_id IS NOT NULL
               AND (SELECT a.is_blocked FROM users a WHERE a.id = s.applicant_user_id)) IS NOT FALSE AS user_is_blocked,
           c.is_blocked AS client_is_blocked,
           c.over_broker,
           s.applicant_user_id IS NULL AND c.client_type_id IN (SELECT id FROM client_types WHERE is_admin) AS is_admin,
           s.expires_at,
           nullif(k.consumer_id, k.client_id) AS mis_id -- the MIS that exchanged the code, if one did
    FROM sessions s
    JOIN clients c ON c.id = s.client_id
    LEFT JOIN connections k ON k.id = s.connection_id
    LEFT JOIN users u ON u.id = s.user_id;

CREATE OR REPLACE VIEW service_sessions AS
    SELECT s.id, k.client_id, s.connection_id, s.expires_at,
           CASE WHEN s.client_epoch <> c.session_epoch THEN 'administrator' ELSE s.end_reason END AS end_reason,
           c.is_blocked AS client_is_blocked,
           c.over_broker,
           c.client_type_id IN (SELECT id FROM client_types WHERE is_admin) AS is_admin
    FROM sessions s
    JOIN connections k ON k.id = s.connection_id
    JOIN clients c ON c.id = k.client_id
    WHERE s.user_id IS NULL;

-- As before, but for which columns of a type the caches hold.
CREATE OR REPLACE FUNCTION log_access_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_TABLE_NAME = 'access_changes' AND TG_OP = 'DELETE' THEN
        EXECUTE format('INSERT INTO %I.access_changes (trimmed_up_to) SELECT xid FROM deleted ORDER BY xid DESC LIMIT 1',
                       TG_TABLE_SCHEMA);
    ELSIF TG_TABLE_NAME = 'client_types' AND TG_OP = 'UPDATE' THEN
        -- Of a type, session_facts reads only these two columns.
        EXECUTE format('INSERT INTO %I.access_changes (is_of_brokers) VALUES ($1)', TG_TABLE_SCHEMA)
            USING (OLD.id, OLD.is_admin) = (NEW.id, NEW.is_admin);
    ELSE
        EXECUTE format('INSERT INTO %I.access_changes (subject) SELECT ($1 ->> unnest($2))::uuid', TG_TABLE_SCHEMA)
            USING to_jsonb(OLD), coalesce(TG_ARGV, '{NULL}');
    END IF;
    RETURN NULL;
END $$;

-- Every role that counts at a client of an administrators' type, with its holder. A global role is usually a
-- patient's or an owner's, whose scopes mean something far narrower elsewhere. So it counts only if it is plainly
-- meant for administrators: it has role:write, or it has no scope beyond the type's and its holder has a role there.
-- The settings and each OFFSET 0 make the query start from these few clients and roles, whatever the statistics say.
CREATE FUNCTION admin_grants() RETURNS TABLE (user_id uuid, role_id uuid, client_id uuid, is_global boolean)
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET jit = off AS $$
BEGIN
    RETURN QUERY
    WITH admin_clients AS (
        SELECT c.id, string_to_array(t.scope, ' ') AS scopes
        FROM client_types t, LATERAL (SELECT id FROM clients WHERE client_type_id = t.id OFFSET 0) c
        WHERE t.is_admin
    ), held AS (
        SELECT h.user_id, h.role_id, h.client_id, c.scopes
        FROM admin_clients c, LATERAL (SELECT * FROM user_roles h WHERE h.client_id = c.id OFFSET 0) h
    )
    SELECT h.user_id, h.role_id, h.client_id, false FROM held h
    UNION
    SELECT g.user_id, g.role_id, c.id, true
    FROM (SELECT id FROM roles WHERE 'role:write' = ANY (string_to_array(scope, ' ')) OFFSET 0) r,
         LATERAL (SELECT * FROM global_user_roles g WHERE g.role_id = r.id OFFSET 0) g,
         admin_clients c
    UNION
    SELECT g.user_id, g.role_id, h.client_id, true
    FROM held h, LATERAL (SELECT * FROM global_user_roles g WHERE g.user_id = h.user_id OFFSET 0) g
    JOIN roles r ON r.id = g.role_id
    WHERE string_to_array(r.scope, ' ') <@ h.scopes;
END $$;

-- Not in SQL, so that it adds nothing to the plan of a query that meets no global role.
CREATE FUNCTION global_role_counts(of_user uuid, of_role uuid, at_client uuid) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF (SELECT t.is_admin FROM clients c JOIN client_types t ON t.id = c.client_type_id WHERE c.id = at_client) THEN
        RETURN (of_user, of_role, at_client) IN (SELECT user_id, role_id, client_id FROM admin_grants() WHERE is_global);
    END IF;
    RETURN true;
END $$;

CREATE OR REPLACE FUNCTION held_roles(of_user uuid, at_client uuid) RETURNS TABLE (scope text, scope_digest bytea)
LANGUAGE sql STABLE AS $$
    SELECT r.scope, r.scope_digest
    FROM (SELECT role_id FROM user_roles WHERE user_id = of_user AND client_id = at_client
          UNION ALL
          SELECT role_id FROM global_user_roles
          WHERE user_id = of_user AND global_role_counts(user_id, role_id, at_client)) held
    JOIN roles r ON r.id = held.role_id
$$;

UPDATE upgrades SET last_migration = 47 WHERE release = '0.3';
