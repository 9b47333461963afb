//! What a replica remembers of tokens and keys is never used after it has changed, whoever changed
//! it.

use sqlx::{Connection, Executor};

use crate::support::*;

async fn status(w: &World, token: &str) -> u16 {
    w.gateway("GET /api/declarations")
        .bearer(token)
        .api_key(&w["MIS_API_KEY"])
        .await
        .status
}

async fn remembered_token(w: &World) -> String {
    let token = w.doctor_at_clinic().await.access;
    assert_eq!(
        [status(w, &token).await, status(w, &token).await],
        [200, 200]
    );
    token
}

/// A statement, and what the remembered token gets after it.
const CHANGES: &[(&str, u16)] = &[
    ("UPDATE tokens SET scope = 'other'", 403),
    ("UPDATE tokens SET expires_at = now() - interval '1 s'", 401),
    ("DELETE FROM tokens", 401),
    ("TRUNCATE tokens", 401),
    ("UPDATE sessions SET end_reason = 'logout'", 401),
    // A token outlives its session's `expires_at` if a lifetime was raised in between.
    (
        "UPDATE sessions SET expires_at = '2020-01-01'; UPDATE sessions SET end_reason = 'logout'",
        401,
    ),
    ("UPDATE sessions SET client_epoch = 1", 401),
    (
        "UPDATE sessions SET connection_id = id WHERE connection_id IS NOT NULL",
        401,
    ),
    ("UPDATE clients SET session_epoch = session_epoch + 1", 401),
    (
        "DELETE FROM connections WHERE client_id <> consumer_id",
        401,
    ),
    ("UPDATE users SET is_blocked = true", 401),
    ("DELETE FROM users", 401),
    (
        "UPDATE clients SET is_blocked = true WHERE over_broker",
        401,
    ),
    (
        r#"UPDATE clients SET priv_settings = priv_settings || '{"broker_scopes": "x"}' WHERE NOT over_broker"#,
        403,
    ),
    (
        "UPDATE client_types SET validate_broker_scopes = false",
        401,
    ),
    (
        "UPDATE connections SET secret = sha256(secret) WHERE client_id = consumer_id",
        401,
    ),
    ("TRUNCATE connections", 401),
    ("DELETE FROM sessions", 401),
    ("TRUNCATE clients CASCADE", 401),
];

async fn assert_counts_at_once(changes: impl IntoIterator<Item = (String, u16)>) {
    for (sql, expected) in changes {
        let w = World::new().await;
        let token = remembered_token(&w).await;
        w.db.execute(&sql).await.unwrap();
        assert_eq!(status(&w, &token).await, expected, "{sql}");
    }
}

#[tokio::test]
async fn a_change_made_in_sql_counts_on_the_next_request() {
    assert_counts_at_once(
        CHANGES
            .iter()
            .map(|(sql, expected)| (sql.to_string(), *expected)),
    )
    .await;
}

#[tokio::test]
async fn so_does_one_made_in_the_role_of_a_replica() {
    let as_replica = |(sql, expected): &_| {
        (
            format!("SET session_replication_role = replica; {sql}"),
            *expected,
        )
    };
    assert_counts_at_once(CHANGES.iter().map(as_replica)).await;
}

#[tokio::test]
async fn no_way_round_the_log_leaves_a_token_allowed() {
    let block = "UPDATE public.users SET is_blocked = true";
    let ways = [
        format!("SET search_path = ''; {block}"),
        format!("CREATE TEMPORARY TABLE access_changes (subject uuid); {block}"),
        format!("{block}; DELETE FROM access_changes"),
        format!("{block}; TRUNCATE access_changes"),
        format!("{block}; UPDATE access_changes SET xid = '3'"),
        format!("ALTER TABLE users DISABLE TRIGGER ALL; {block}"),
        format!("ALTER TABLE users DISABLE TRIGGER ALL; {block}; CALL watch_access_changes()"),
        format!("DROP TRIGGER log_change ON users; {block}"),
        format!(
            "CREATE RULE lose AS ON INSERT TO access_changes DO INSTEAD NOTHING; {block}; DROP RULE lose ON access_changes"
        ),
        format!(
            "CREATE OR REPLACE FUNCTION log_access_change() RETURNS trigger LANGUAGE plpgsql
             AS 'BEGIN RETURN NULL; END'; {block}"
        ),
        "ALTER TABLE tokens ALTER value TYPE bytea USING sha256(value)".into(),
        "ALTER TABLE tokens RENAME id TO was; ALTER TABLE tokens RENAME session_id TO id;
         ALTER TABLE tokens RENAME was TO session_id"
            .into(),
        "ALTER TABLE tokens RENAME TO old_tokens; CREATE TABLE tokens (LIKE old_tokens INCLUDING ALL)".into(),
        "CREATE OR REPLACE VIEW connection_secrets AS
         SELECT secret, now() AS expires_at, id, client_id, redirect_uris, consumer_id FROM connections WHERE false"
            .into(),
        "DO $$ BEGIN
             EXECUTE 'CREATE OR REPLACE VIEW connection_facts AS '
                 || rtrim(pg_get_viewdef('connection_facts'), ';') || ' WHERE false';
         END $$"
            .into(),
    ];
    assert_counts_at_once(ways.map(|sql| (sql, 401))).await;
}

#[tokio::test]
async fn nothing_is_remembered_while_a_trigger_is_off() {
    let w = World::new().await;
    w.db.execute("ALTER TABLE users DISABLE TRIGGER log_change")
        .await
        .unwrap();
    let token = remembered_token(&w).await;
    w.db.execute("UPDATE users SET is_blocked = true")
        .await
        .unwrap();
    assert_eq!(status(&w, &token).await, 401);
}

#[tokio::test]
async fn what_the_log_leaves_out_is_not_taken_from_memory() {
    // A JWT has no row of its own whose deletion would be logged.
    let w = World::with(&[("ACCESS_TOKEN_JWT", "true")]).await;
    let token = w.doctor_at_clinic().await.access;
    w.db.execute("UPDATE sessions SET expires_at = now(); DELETE FROM tokens")
        .await
        .unwrap();
    assert_eq!(
        [status(&w, &token).await, status(&w, &token).await],
        [200, 200]
    );
    w.db.execute("DELETE FROM sessions").await.unwrap();
    assert_eq!(status(&w, &token).await, 401);

    let token = remembered_token(&w).await;
    let away = "CREATE TABLE kept AS TABLE connections; DELETE FROM connections WHERE client_id <> consumer_id";
    w.db.execute(away).await.unwrap();
    assert_eq!(status(&w, &token).await, 401);
    w.db.execute("INSERT INTO connections TABLE kept ON CONFLICT DO NOTHING")
        .await
        .unwrap();
    assert_eq!(status(&w, &token).await, 200);
}

#[tokio::test]
async fn a_change_that_commits_after_later_ones_is_not_missed() {
    let w = World::new().await;
    let token = remembered_token(&w).await;
    let mut slow = w
        .db
        .hold("SAVEPOINT inner_one; UPDATE sessions SET end_reason = 'logout'; RELEASE inner_one")
        .await;
    for _ in 0..2 {
        w.block_client("PHARMACY", true).await;
        assert_eq!(status(&w, &token).await, 200);
    }
    slow.execute("COMMIT").await.unwrap();
    assert_eq!(status(&w, &token).await, 401);
}

const END_ALL: &str = "UPDATE sessions SET end_reason = 'logout'";
const BACKDATE_THE_LOG: &str =
    "ALTER TABLE access_changes ALTER at SET DEFAULT now() - interval '2 hours';
                                TRUNCATE access_changes";

fn flood(entries: u32) -> String {
    format!(
        "INSERT INTO access_changes (subject) SELECT gen_random_uuid() FROM generate_series(1, {entries})"
    )
}

#[tokio::test]
async fn a_change_is_not_missed_in_a_flood_of_others() {
    let after_a_flood = |entries| (format!("{}; {END_ALL}", flood(entries)), 401);
    assert_counts_at_once([3_000, 30_000, 101_000].map(after_a_flood)).await;
}

#[tokio::test]
async fn a_change_is_not_missed_once_its_entry_is_trimmed() {
    let w = World::new().await;
    w.db.execute(BACKDATE_THE_LOG).await.unwrap();
    let token = remembered_token(&w).await;
    w.db.execute(END_ALL).await.unwrap();
    // The second trimming deletes the entry that tells of the first.
    for _ in 0..2 {
        w.server.purge().await.unwrap();
    }
    assert_eq!(
        w.db.count("access_changes WHERE subject IS NOT NULL AND at < now() - interval '1 h'")
            .await,
        0
    );
    assert_eq!(status(&w, &token).await, 401);
}

#[tokio::test]
async fn nor_is_one_whose_transaction_was_running_at_the_last_request() {
    let w = World::new().await;
    let token = remembered_token(&w).await;
    let mut slow = w.db.hold("UPDATE sessions SET end_reason = 'logout'").await;
    w.block_client("PHARMACY", true).await;
    assert_eq!(status(&w, &token).await, 200);
    slow.execute("COMMIT; DELETE FROM access_changes WHERE subject IN (SELECT id FROM sessions)")
        .await
        .unwrap();
    assert_eq!(status(&w, &token).await, 401);
}

#[tokio::test]
async fn a_types_flag_for_administrators_counts_on_the_next_request_and_its_name_never() {
    let w = World::new().await;
    let token = w.admin_token().await;
    let users = async || w.public("GET /admin/users").bearer(&token).await.status;
    let id = w.id_of("client_type", "MITHRIL ADMIN").await;
    for (change, status) in [
        ("name = 'Former'", 200),
        ("is_admin = false", 403),
        ("name = 'MITHRIL ADMIN'", 403),
        ("is_admin = true", 200),
    ] {
        // The second call is answered from the cache.
        assert_eq!(users().await, users().await);
        let update = format!("UPDATE client_types SET {change} WHERE id = '{id}'");
        w.db.execute(&update).await.unwrap();
        assert_eq!(users().await, status, "{change}");
    }
}

/// A remembered token is the only one that can be judged while its table is locked.
async fn lock_tokens(w: &World) -> sqlx::PgConnection {
    w.db.hold("LOCK tokens").await
}

#[tokio::test]
async fn routine_events_leave_a_token_remembered() {
    let w = World::new().await;
    let token = remembered_token(&w).await;
    for event in [
        "UPDATE roles SET scope = scope || ' new:read'",
        "UPDATE client_types SET scope = scope || ' new:read'",
        "UPDATE clients SET name = 'Renamed' WHERE NOT over_broker",
        "VACUUM ANALYZE",
        &flood(30_000),
    ] {
        w.db.execute(event).await.unwrap();
        // The key may have to be read again, and its query names the locked table too.
        w.admin("GET /admin/api_key/$MIS_API_KEY/verify")
            .await
            .is(200);
        let holder = lock_tokens(&w).await;
        assert_eq!(status(&w, &token).await, 200, "{event}");
        holder.close().await.unwrap();
    }

    assert_eq!(status(&w, &token).await, 200);
    w.db.execute("DELETE FROM access_changes").await.unwrap();
    let _holder = lock_tokens(&w).await;
    assert_eq!(status(&w, &token).await, 200);
}

#[tokio::test]
async fn with_a_limit_of_none_no_token_is_remembered() {
    let w = World::with(&[("MITHRIL_REMEMBERED_TOKENS", "0")]).await;
    let token = remembered_token(&w).await;
    let _holder = lock_tokens(&w).await;
    assert_eq!(status(&w, &token).await, 503);
}

#[tokio::test]
async fn a_full_cache_keeps_the_token_that_is_in_use() {
    let w = World::with(&[("MITHRIL_REMEMBERED_TOKENS", "30")]).await;
    let busy = remembered_token(&w).await;
    let refresh_token = w.doctor_at_clinic().await.refresh;
    let mut passing = Vec::new();
    for _ in 0..100 {
        let token = w.refresh(&refresh_token, json!({})).await.data(201)["value"].text();
        assert_eq!(
            [status(&w, &token).await, status(&w, &busy).await],
            [200, 200]
        );
        passing.push(token);
        let holder = lock_tokens(&w).await;
        assert_eq!(status(&w, &busy).await, 200);
        holder.close().await.unwrap();
    }
    let _holder = lock_tokens(&w).await;
    assert_eq!(status(&w, &passing[60]).await, 503);
}

#[tokio::test]
async fn remembered_facts_are_those_that_were_read() {
    let w = World::new().await;
    let login = w.login_for_patient("CONFIDANT").await.data(201)["value"].text();
    let for_patient = w
        .sign_in_with(&login, "PATIENT_APP", "person:read")
        .await
        .access;
    let tokens = [
        w.doctor_at_clinic().await.access,
        w.admin_token().await,
        for_patient,
    ];
    for token in tokens {
        let route = format!("GET /admin/tokens/{token}/verify");
        let verify = async || w.admin(&route).api_key(&w["MIS_API_KEY"]).await.data(200);
        let read = verify().await;
        let holder = lock_tokens(&w).await;
        assert_eq!(verify().await, read);
        holder.close().await.unwrap();
    }
}
