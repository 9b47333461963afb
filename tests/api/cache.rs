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

#[tokio::test]
async fn a_change_made_in_sql_counts_on_the_next_request() {
    for (sql, expected) in [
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
    ] {
        let w = World::new().await;
        let token = remembered_token(&w).await;
        w.db.execute(sql).await.unwrap();
        assert_eq!(status(&w, &token).await, expected, "{sql}");
    }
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

/// The only way to see the memory from outside is to change a fact behind the log's back.
#[tokio::test]
async fn tokens_are_remembered_up_to_the_limit_and_until_the_connection_is_lost() {
    let w = World::new().await;
    let forgetful = w.replica(&[("MITHRIL_REMEMBERED_TOKENS", "0")]).await;
    let token = remembered_token(&w).await;
    assert_eq!(status(&forgetful, &token).await, 200);
    w.db.execute("SET session_replication_role = replica; DELETE FROM tokens").await.unwrap();
    assert_eq!([status(&w, &token).await, status(&forgetful, &token).await], [200, 401]);
    w.db.set_reachable(true).await;
    assert_ne!(status(&w, &token).await, 200);
    assert_eq!(status(&w, &token).await, 401);
}
