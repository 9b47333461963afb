//! What a replica remembers of tokens and keys is never used after it has changed, whoever changed it.

use sqlx::{ConnectOptions, Executor};

use crate::support::*;

async fn status(w: &World, token: &str) -> u16 {
    w.gateway("GET /api/declarations").bearer(token).api_key(&w["MIS_API_KEY"]).await.status
}

async fn remembered_token(w: &World) -> String {
    let token = w.doctor_at_clinic().await.access;
    assert_eq!([status(w, &token).await, status(w, &token).await], [200, 200]);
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
    ("UPDATE sessions SET expires_at = '2020-01-01'; UPDATE sessions SET end_reason = 'logout'", 401),
    ("UPDATE sessions SET client_epoch = 1", 401),
    ("UPDATE sessions SET connection_id = id WHERE connection_id IS NOT NULL", 401),
    ("UPDATE clients SET session_epoch = session_epoch + 1", 401),
    ("DELETE FROM connections WHERE client_id <> consumer_id", 401),
    ("UPDATE users SET is_blocked = true", 401),
    ("DELETE FROM users", 401),
    ("UPDATE clients SET is_blocked = true WHERE over_broker", 401),
    (
        r#"UPDATE clients SET priv_settings = priv_settings || '{"broker_scopes": "x"}' WHERE NOT over_broker"#,
        403,
    ),
    ("UPDATE client_types SET validate_broker_scopes = false", 401),
    ("UPDATE connections SET secret = sha256(secret) WHERE client_id = consumer_id", 401),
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
    assert_counts_at_once(CHANGES.iter().map(|(sql, expected)| (sql.to_string(), *expected))).await;
}

#[tokio::test]
async fn so_does_one_made_in_the_role_of_a_replica() {
    let as_replica =
        |(sql, expected): &_| (format!("SET session_replication_role = replica; {sql}"), *expected);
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
         SELECT secret, now() AS expires_at, id, client_id, redirect_uris FROM connections WHERE false"
            .into(),
    ];
    assert_counts_at_once(ways.map(|sql| (sql, 401))).await;
}

#[tokio::test]
async fn nothing_is_remembered_while_a_trigger_is_off() {
    let w = World::new().await;
    w.db.execute("ALTER TABLE users DISABLE TRIGGER log_change").await.unwrap();
    let token = remembered_token(&w).await;
    w.db.execute("UPDATE users SET is_blocked = true").await.unwrap();
    assert_eq!(status(&w, &token).await, 401);
}

#[tokio::test]
async fn what_the_log_leaves_out_is_not_taken_from_memory() {
    // A JWT has no row of its own whose deletion would be logged.
    let w = World::with(&[("ACCESS_TOKEN_JWT", "true")]).await;
    let token = w.doctor_at_clinic().await.access;
    w.db.execute("UPDATE sessions SET expires_at = now(); DELETE FROM tokens").await.unwrap();
    assert_eq!([status(&w, &token).await, status(&w, &token).await], [200, 200]);
    w.db.execute("DELETE FROM sessions").await.unwrap();
    assert_eq!(status(&w, &token).await, 401);

    let token = remembered_token(&w).await;
    let away =
        "CREATE TABLE kept AS TABLE connections; DELETE FROM connections WHERE client_id <> consumer_id";
    w.db.execute(away).await.unwrap();
    assert_eq!(status(&w, &token).await, 401);
    w.db.execute("INSERT INTO connections TABLE kept ON CONFLICT DO NOTHING").await.unwrap();
    assert_eq!(status(&w, &token).await, 200);
}

#[tokio::test]
async fn a_change_that_commits_after_later_ones_is_not_missed() {
    let w = World::new().await;
    let token = remembered_token(&w).await;
    let mut slow = w.db.options.connect().await.unwrap();
    slow.execute("BEGIN; SAVEPOINT inner_one; UPDATE sessions SET end_reason = 'logout'; RELEASE inner_one")
        .await
        .unwrap();
    for _ in 0..2 {
        w.block_client("PHARMACY", true).await;
        assert_eq!(status(&w, &token).await, 200);
    }
    slow.execute("COMMIT").await.unwrap();
    assert_eq!(status(&w, &token).await, 401);
}

#[tokio::test]
async fn a_change_is_not_missed_in_a_flood_of_others_or_once_the_log_is_trimmed() {
    let w = World::new().await;
    let end_all = "UPDATE sessions SET end_reason = 'logout'";
    let token = remembered_token(&w).await;
    let flood = "INSERT INTO access_changes (subject) SELECT gen_random_uuid() FROM generate_series(1, 3000)";
    w.db.execute(&format!("{flood}; {end_all}")).await.unwrap();
    assert_eq!(status(&w, &token).await, 401);

    let token = remembered_token(&w).await;
    w.db.execute(&format!("{end_all}; UPDATE access_changes SET at = at - interval '2 hours'"))
        .await
        .unwrap();
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count("access_changes").await, 1);
    assert_eq!(status(&w, &token).await, 401);
}

/// A remembered token is the only one that can be judged while its table is locked.
#[tokio::test]
async fn tokens_are_remembered_up_to_the_limit() {
    let w = World::new().await;
    let forgetful = w.replica(&[("MITHRIL_REMEMBERED_TOKENS", "0")]).await;
    let token = remembered_token(&w).await;
    assert_eq!(status(&forgetful, &token).await, 200);
    w.block_client("PHARMACY", true).await;
    w.db.execute("VACUUM ANALYZE").await.unwrap();
    let mut holder = w.db.options.connect().await.unwrap();
    holder.execute("BEGIN; LOCK tokens").await.unwrap();
    assert_eq!([status(&w, &token).await, status(&forgetful, &token).await], [200, 503]);
}
