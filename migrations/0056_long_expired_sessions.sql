-- Under release 0.2 a token outlives its session if a lifetime is raised in between. From now on the session is prolonged.
UPDATE sessions s
SET expires_at = (SELECT max(expires_at) FROM tokens WHERE session_id = s.id)
WHERE id IN (SELECT session_id FROM tokens t JOIN sessions s ON s.id = t.session_id
             WHERE t.expires_at > now() AND t.expires_at > s.expires_at);

-- Ending a user's sessions passes over those that expired at or before this time, so that it takes no longer for a user
-- with a long past. The last thousand to expire still count, for the tokens that release 0.2 issues during an upgrade.
CREATE FUNCTION long_expired_until(of_user uuid) RETURNS timestamptz LANGUAGE sql STABLE AS $$
    SELECT greatest(
        (SELECT expires_at FROM sessions WHERE user_id = of_user AND expires_at < now()
         ORDER BY expires_at DESC OFFSET 1000 LIMIT 1),
        (SELECT expires_at FROM sessions WHERE applicant_user_id = of_user AND expires_at < now()
         ORDER BY expires_at DESC OFFSET 1000 LIMIT 1),
        '-infinity')
$$;

UPDATE upgrades SET last_migration = 56 WHERE release = '0.3';
