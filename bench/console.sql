-- What the console shows, beyond the rows of the harness's seed.sql. All of it grows with :users.
SET session_replication_role = replica;

UPDATE users SET settings = jsonb_build_object('name', 'Олена' || right(tax_id, 7) || ' Коваль' || right(tax_id, 7));

INSERT INTO confidant_relationships (id, person_id, confidant_person_id, verification_status, is_active)
SELECT seed_id('relationship', n), seed_id('person', n), seed_id('person', n + 1), 'VERIFIED', true
FROM generate_series(0, :users / 10) n;

INSERT INTO audit_events (at, action, actor_id, subject_id, client_id, request_id, details)
SELECT now() - interval '2 days' * (:users - n) / :users, 'login.succeeded', seed_id('user', n), seed_id('user', n),
       seed_id('client', n % :clients), 'login' || n, '{"method": "password"}'
FROM generate_series(0, :users - 1) n;

INSERT INTO refusals (id, at, request_id, reason, status, hint, method, path, is_at_gateway,
                      user_id, client_id, consumer_id, scope, address)
SELECT seed_id('refusal', n), now() - interval '2 days' * (:users - n) / :users, 'request' || n,
       (ARRAY['scope_missing', 'broker_scope_missing', 'token_invalid'])[n % 3 + 1], 403, 'A hint',
       'GET', '/api/declarations', true,
       seed_id('user', n), seed_id('client', n % :clients), seed_id('mis', n % :brokers), 'declaration:read', '192.0.2.1'
FROM generate_series(0, :users - 1) n;

INSERT INTO hourly_counts (hour, outcome, consumer_id, total, unlogged)
SELECT date_trunc('hour', at), reason, consumer_id, count(*), 0 FROM refusals GROUP BY 1, 2, 3;

VACUUM ANALYZE;
CHECKPOINT;
