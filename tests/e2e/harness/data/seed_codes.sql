-- Approved sessions whose codes wait to be exchanged.
SET session_replication_role = replica;

INSERT INTO sessions (id, user_id, client_id, app_id, redirect_uri, expires_at)
SELECT seed_id('session', n), seed_id('user', n % :users), seed_id('client', n % :clients), seed_id('app', n % :users),
       :'uri', now() + interval '15 days'
FROM generate_series(:first, :last) n;

INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
SELECT seed_token_id(seed_digest('code', n)), seed_id('session', n), 'authorization_code', seed_digest('code', n), scope,
       now() + interval '1 hour'
FROM generate_series(:first, :last) n JOIN seed_staff ON number = n % :users % :kinds;
