-- The rows that dataset.py describes. Each session has an access token and a refresh token.
CREATE FUNCTION seed_id(kind text, n bigint) RETURNS uuid LANGUAGE sql RETURN md5(kind || n::text)::uuid;
CREATE FUNCTION seed_digest(kind text, n bigint) RETURNS bytea LANGUAGE sql RETURN sha256(md5(kind || n::text)::bytea);
CREATE FUNCTION seed_token_id(d bytea) RETURNS uuid LANGUAGE sql
    RETURN encode(set_byte(set_byte(substr(d, 1, 16), 6, get_byte(d, 6) & 15 | 64), 8, get_byte(d, 8) & 63 | 128), 'hex')::uuid;

SET session_replication_role = replica; -- The foreign keys hold by construction.
SET maintenance_work_mem = '1GB';

-- Users take these roles in turn, each with those of its scopes that the clinics' type has too.
CREATE TABLE seed_staff AS
    SELECT array_position(:'roles'::text[], r.name) - 1 AS number, r.id AS role_id,
           (SELECT string_agg(one, ' ') FROM string_to_table(r.scope, ' ') one
            WHERE one = ANY (string_to_array(t.scope, ' '))) AS scope
    FROM roles r, client_types t WHERE r.name = ANY (:'roles'::text[]) AND t.name = :'clinic_type';
SELECT count(*) AS kinds FROM seed_staff \gset

-- Indexes are built much faster afterwards than row by row.
CREATE TEMPORARY TABLE rebuild AS
    SELECT coalesce('ALTER TABLE ' || i.tablename || ' DROP CONSTRAINT ' || c.conname, 'DROP INDEX ' || i.indexname) AS remove,
           coalesce('ALTER TABLE ' || i.tablename || ' ADD ' || pg_get_constraintdef(c.oid), i.indexdef) AS restore
    FROM pg_indexes i LEFT JOIN pg_constraint c ON c.conname = i.indexname
    WHERE i.tablename IN ('tokens', 'sessions') AND i.indexname <> 'sessions_pkey';
SELECT remove FROM rebuild \gexec

INSERT INTO clients (id, name, folded_name, client_type_id, settings, priv_settings)
SELECT seed_id('mis', n), 'MIS ' || n, 'mis ' || n, t.id, '{}'::jsonb,
       jsonb_build_object('access_type', 'DIRECT',
                          'broker_scopes', (SELECT scope FROM client_types WHERE name = :'clinic_type'))
FROM generate_series(0, :brokers - 1) n, client_types t WHERE t.name = 'MIS'
UNION ALL
SELECT seed_id('client', n), 'Clinic ' || n, 'clinic ' || n, t.id, '{}', '{"access_type": "BROKER"}'
FROM generate_series(0, :clients - 1) n, client_types t WHERE t.name = :'clinic_type'
UNION ALL
SELECT seed_id('front end', 0), 'Front end', 'front end', id, '{}', '{"access_type": "DIRECT"}'
FROM client_types WHERE name = 'Auth_FE';

INSERT INTO connections (id, client_id, consumer_id, secret, redirect_uris)
SELECT seed_id('own connection', n), seed_id('mis', n), seed_id('mis', n), seed_digest('key', n), ARRAY[:'uri']
FROM generate_series(0, :brokers - 1) n
UNION ALL
SELECT seed_id('connection', n), seed_id('client', n), seed_id('mis', n % :brokers), seed_digest('secret', n), ARRAY[:'uri']
FROM generate_series(0, :clients - 1) n;

INSERT INTO users (id, email, password, person_id, tax_id)
SELECT seed_id('user', n), 'user' || n || '@clinic.example', repeat('x', 97), seed_id('person', n), (3000000000 + n)::text
FROM generate_series(0, :users - 1) n;

INSERT INTO user_roles (user_id, client_id, role_id)
SELECT seed_id('user', n), seed_id('client', n % :clients), role_id
FROM generate_series(0, :users - 1) n JOIN seed_staff ON number = n % :kinds;

INSERT INTO apps (id, user_id, client_id, applicant_user_id, scope)
SELECT seed_id('app', n), seed_id('user', n), seed_id('client', n % :clients), seed_id('user', n), scope
FROM generate_series(0, :users - 1) n JOIN seed_staff ON number = n % :kinds;

INSERT INTO sessions (id, user_id, client_id, app_id, connection_id, redirect_uri, exchanged_at, expires_at)
SELECT seed_id('session', n), seed_id('user', n % :users), seed_id('client', n % :clients), seed_id('app', n % :users),
       seed_id('connection', n % :clients), :'uri', now(), now() + interval '15 days'
FROM generate_series(0, :sessions - 1) n;

INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
SELECT seed_token_id(value), seed_id('session', n), name, value,
       (SELECT scope FROM seed_staff WHERE number = n % :users % :kinds), now() + interval '1 day'
FROM (SELECT n, name, seed_digest(name, n) AS value
      FROM (SELECT n, unnest(ARRAY['access_token', 'refresh_token']) AS name FROM generate_series(0, :sessions - 1) n) named
      OFFSET 0) digested;

SELECT restore FROM rebuild \gexec
VACUUM ANALYZE;
CHECKPOINT;
