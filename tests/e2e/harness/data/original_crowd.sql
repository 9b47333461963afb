-- :users users in the original's tables, each with the password hash :hash, an approval and two live tokens.
-- One in five is staff at a clinic, with a role there and a phone; the rest are patients of one app.
-- User n has the address n@crowd.example, and the tokens md5('access' || n) and md5('refresh' || n).
\set clinics (:users / 100)
CREATE FUNCTION pg_temp.id(kind text, n int) RETURNS uuid LANGUAGE sql IMMUTABLE RETURN md5(kind || n)::uuid;

CREATE TEMPORARY VIEW scopes AS
    SELECT string_agg(resource || ':read ' || resource || ':write', ' ') AS of_staff,
           'app:read_pis person:read person:write declaration:read episode:read medication_request:read' AS of_patients
    FROM unnest('{declaration, declaration_request, employee, episode, encounter, observation, condition, procedure,
                  immunization, medication_request, service_request, care_plan, person, division,
                  otp}'::text[]) resource;
CREATE TEMPORARY TABLE crowd AS
    SELECT n, n % 5 = 0 AS is_staff, pg_temp.id('user', n) AS user_id,
           pg_temp.id('client', CASE WHEN n % 5 = 0 THEN 1 + n / 5 % :clinics ELSE 0 END) AS client_id,
           CASE WHEN n % 100 = 0 THEN of_staff || '  otp:read'
                WHEN n % 5 = 0 THEN of_staff ELSE of_patients END AS scope
    FROM generate_series(1, :users) n, scopes;

INSERT INTO client_types (id, name, scope)
SELECT pg_temp.id('type', n), 'CROWD ' || n, of_staff || ' app:read_pis' FROM generate_series(0, 2) n, scopes;
INSERT INTO roles (id, name, scope)
SELECT pg_temp.id('role', n), 'CROWD ' || n, (ARRAY[of_patients, of_staff])[n + 1] FROM generate_series(0, 1) n, scopes;

INSERT INTO clients (id, name, client_type_id, settings, priv_settings)
SELECT pg_temp.id('client', 0), 'Patients'' app', pg_temp.id('type', 0),
       jsonb '{"allowed_grant_types": ["password"]}', jsonb '{"access_type": "DIRECT"}'
UNION ALL
SELECT pg_temp.id('client', n), 'Амбулаторія № ' || n, pg_temp.id('type', 1), '{}', '{"access_type": "BROKER"}'
FROM generate_series(1, :clinics) n
UNION ALL
SELECT pg_temp.id('mis', n), 'МІС ' || n, pg_temp.id('type', 2), '{}',
       jsonb_build_object('access_type', 'DIRECT', 'broker_scope', of_staff)
FROM generate_series(0, 19) n, scopes;

INSERT INTO connections (client_id, consumer_id, secret, redirect_uri)
SELECT pg_temp.id('client', n), pg_temp.id('mis', n % 20), md5('secret' || n), 'https://mis.example'
FROM generate_series(0, :clinics) n
UNION ALL
SELECT pg_temp.id('mis', n), pg_temp.id('mis', n), md5('key' || n), 'https://mis.example'
FROM generate_series(0, 19) n;

INSERT INTO users (id, email, password, tax_id, person_id, settings, inserted_at)
SELECT user_id, n || '@crowd.example', :'hash', 3000000000 + n,
       CASE WHEN is_staff THEN '' ELSE pg_temp.id('person', n)::text END, '{}', timestamp '2018-01-01' + n * interval '1s'
FROM crowd;
INSERT INTO password_hstr (user_id, password)
SELECT user_id, :'earlier_hash' FROM crowd WHERE is_staff UNION ALL SELECT user_id, :'hash' FROM crowd;
INSERT INTO authentication_factors (user_id, type, factor, is_active)
SELECT user_id, 'SMS', '+380' || (500000000 + n), true FROM crowd WHERE is_staff;
INSERT INTO user_roles (user_id, client_id, role_id)
SELECT user_id, client_id, pg_temp.id('role', 1) FROM crowd WHERE is_staff;
INSERT INTO global_user_roles (user_id, role_id) SELECT user_id, pg_temp.id('role', 0) FROM crowd WHERE NOT is_staff;
INSERT INTO apps (user_id, client_id, scope) SELECT user_id, client_id, scope FROM crowd;

INSERT INTO tokens (user_id, name, value, expires_at, details)
SELECT user_id, name, value, extract(epoch FROM now() + interval '1 day') + n % 3600,
       jsonb_build_object('client_id', client_id, 'grant_type', 'authorization_code') || details
FROM crowd, LATERAL (VALUES
    ('refresh_token', md5('refresh' || n), jsonb '{"scope": ""}'),
    ('access_token', md5('access' || n),
     jsonb_build_object('scope', scope, 'redirect_uri', 'https://mis.example/callback',
                        'refresh_token', md5('refresh' || n)))
) token (name, value, details);
