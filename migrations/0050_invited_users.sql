-- A user who is created by an invitation gets a password that nobody knows.
ALTER TABLE users ADD COLUMN began_by_invitation boolean NOT NULL DEFAULT false;

-- Only for administrators, on whom a rule depends: the table is locked meanwhile.
UPDATE users u SET began_by_invitation = true
WHERE id = ANY (ARRAY(SELECT user_id FROM admin_grants()))
  AND EXISTS (SELECT FROM audit_events
              WHERE subject_id = u.id AND action = 'user.invited' AND at = u.inserted_at OFFSET 0);

-- Every release keeps the password that it replaces, so this is right whichever one the user reached.
CREATE FUNCTION awaits_password(u users) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN u.began_by_invitation AND u.previous_passwords = '{}';

UPDATE upgrades SET last_migration = 50 WHERE release = '0.3';
