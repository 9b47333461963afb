CREATE INDEX IF NOT EXISTS sessions_by_applicant ON sessions (applicant_user_id, expires_at)
    WHERE applicant_user_id IS NOT NULL;

UPDATE upgrades SET last_migration = 55 WHERE release = '0.3';
