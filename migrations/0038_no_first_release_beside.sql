-- Only release 0.1 needed these, and it no longer serves beside.
DROP FUNCTION role_scopes(uuid, uuid);
DROP TRIGGER needs_passkey ON audit_events;
DROP FUNCTION refuse_login_past_passkey();

UPDATE upgrades SET last_migration = 38 WHERE release = '0.3';
