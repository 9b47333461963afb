//! A new replica reads the live tokens before it says that it is ready.

use std::time::Duration;

use sqlx::Connection;
use tokio::time::timeout;

use crate::support::*;

#[tokio::test]
async fn a_new_replica_knows_the_live_tokens_and_hears_of_their_end() {
    let w = World::new().await;
    let older = w.doctor_at_clinic().await.access;
    let newer = w.doctor_at_clinic().await.access;
    let replica = w.replica(&[]).await;
    replica.private("GET /health/ready").await.is(200);
    let check = async |token| {
        let call = replica.gateway("GET /api/declarations");
        call.bearer(token).api_key(&w["MIS_API_KEY"]).await.status
    };
    let key = "GET /admin/api_key/$MIS_API_KEY/verify";
    replica.admin(key).await.is(200);
    let holder = w.db.hold("LOCK tokens").await;
    assert_eq!([check(&older).await, check(&newer).await], [200, 200]);
    holder.close().await.unwrap();

    w.public("POST /auth/logout").bearer(&older).await.is(200);
    assert_eq!([check(&older).await, check(&newer).await], [401, 200]);
}

#[tokio::test]
async fn while_it_loads_a_replica_is_alive_and_serves_but_is_not_ready() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let holder = w.db.hold("LOCK tokens").await;
    let replica = w.replica(&[]).await;
    replica.private("GET /health/live").await.is(200);
    replica.admin("GET /admin/roles").await.is(200);
    let mut ready = replica.private("GET /health/ready").into_future();
    assert!(
        timeout(Duration::from_millis(300), &mut ready)
            .await
            .is_err()
    );

    holder.close().await.unwrap();
    ready.await.is(200);
    replica.whoami(&token).await.is(200);
}

#[tokio::test]
async fn a_replica_that_issues_jwts_is_ready_without_reading_tokens() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let replica = w.replica(&[("ACCESS_TOKEN_JWT", "true")]).await;
    replica.private("GET /health/ready").await.is(200);
    let key = "GET /admin/api_key/$MIS_API_KEY/verify";
    replica.admin(key).await.is(200);

    let holder = w.db.hold("LOCK tokens").await;
    let call = replica.gateway("GET /api/declarations").bearer(&token);
    let (reply, ()) = tokio::join!(call.api_key(&w["MIS_API_KEY"]).into_future(), async {
        w.db.until_waiting(1).await;
        holder.close().await.unwrap();
    });
    reply.is(200);
}

#[tokio::test]
async fn a_preload_that_fails_leaves_the_replica_ready() {
    let w = World::new().await;
    w.doctor_at_clinic().await;
    let rename = |from, to| format!("ALTER TABLE tokens RENAME {from} TO {to}");
    w.db.execute(&rename("scope", "hidden")).await.unwrap();
    let replica = w.replica(&[]).await;
    replica.private("GET /health/ready").await.is(200);
    w.db.execute(&rename("hidden", "scope")).await.unwrap();
    let token = replica.doctor_at_clinic().await.access;
    replica.whoami(&token).await.is(200);
}

#[tokio::test]
async fn a_revocation_that_commits_while_the_tokens_are_read_is_not_missed() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    // The read stops at its first row, with its snapshot taken, until this lock is given up.
    let pause = "UPDATE users SET has_session_endings = true;
                 CREATE OR REPLACE FUNCTION awaits_ending(session_id uuid) RETURNS boolean
                 LANGUAGE sql STABLE RETURN pg_advisory_xact_lock_shared(7)::text <> ''";
    w.db.execute(pause).await.unwrap();
    let holder = w.db.hold("SELECT pg_advisory_xact_lock(7)").await;
    let replica = w.replica(&[]).await;
    w.db.until_waiting(1).await;
    let end = "UPDATE sessions SET end_reason = 'logout'";
    w.db.execute(end).await.unwrap();
    // The cache in use hears of it first, and the preloaded one must hear of it again.
    replica.whoami("an unknown token").await.is(401);

    holder.close().await.unwrap();
    replica.private("GET /health/ready").await.is(200);
    replica.whoami(&token).await.is(401);
}
