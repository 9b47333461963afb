-- An imported refresh token has an approval, but may have no redirect URI. The rows that exist obey the stricter
-- rule, so they are not read again.
ALTER TABLE sessions
    DROP CONSTRAINT sessions_check1,
    ADD CONSTRAINT sessions_redirect_uri_check CHECK (redirect_uri IS NULL OR app_id IS NOT NULL) NOT VALID;
