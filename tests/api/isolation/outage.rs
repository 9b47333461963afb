//! The cache over a reconnect, and the grace during an outage.

use crate::support::servers::link::Link;
use crate::support::*;

const WITH_GRACE: Settings = &[("MITHRIL_OUTAGE_GRACE_SECONDS", "600")];
const MARK: &str = "x-outage-grace";

fn check(w: &World, token: &str) -> Call {
    w.gateway("GET /api/declarations")
        .bearer(token)
        .api_key(&w["MIS_API_KEY"])
}

/// Also a token that the replica has judged.
async fn replica_with_a_known_token(w: &World, settings: Settings<'_>) -> (Link, World, Tokens) {
    let tokens = w.doctor_at_clinic().await;
    let (link, replica) = Link::with_replica(w, settings).await;
    check(&replica, &tokens.access).await.is(200);
    (link, replica, tokens)
}

#[tokio::test]
async fn a_reconnect_keeps_the_cache_and_misses_no_change() {
    let w = World::new().await;
    let (link, replica, kept) = replica_with_a_known_token(&w, &[]).await;
    let ended = w.doctor_at_clinic().await.access;
    check(&replica, &ended).await.is(200);

    link.set_down(true);
    check(&replica, &kept.access).await.is(503);
    w.public("POST /auth/logout").bearer(&ended).await.is(200);
    link.set_down(false);
    check(&replica, &ended).await.is(401);
    // Only a cached token can be judged while its table is locked.
    let _holder = w.db.hold("LOCK tokens").await;
    check(&replica, &kept.access).await.is(200);
}

/// A worker may borrow a connection from the pool, which plans its statements in another way.
#[tokio::test]
async fn the_proof_does_not_depend_on_a_connections_plans() {
    let w = World::new().await;
    let mut versions = Vec::new();
    for setting in ["enable_seqscan", "enable_indexscan"] {
        let mut db = sqlx::ConnectOptions::connect(&w.db.options).await.unwrap();
        let plan_otherwise =
            "SELECT set_config($1, 'off', false), set_config('enable_bitmapscan', 'off', false)";
        let plan_otherwise = sqlx::query(plan_otherwise).bind(setting);
        plan_otherwise.execute(&mut db).await.unwrap();
        let version = sqlx::query_scalar::<_, String>("SELECT access_log_version()");
        versions.push(version.fetch_one(&mut db).await.unwrap());
    }
    assert_eq!(versions[0], versions[1]);
}

#[tokio::test]
async fn a_stall_keeps_it_too_and_leaves_no_statement_behind() {
    let w = World::new().await;
    let (_link, replica, known) = replica_with_a_known_token(&w, &[]).await;
    let unknown = w.doctor_at_clinic().await.access;
    let _holder = w.db.hold("LOCK tokens").await;
    check(&replica, &unknown).await.is(503);
    check(&replica, &known.access).await.is(200);
    let waiting = "pg_stat_activity WHERE datname = current_database()
                   AND wait_event_type = 'Lock' AND query ~ 'api_key, token_id'";
    until("its end", async || w.db.count(waiting).await == 0).await;
}

#[tokio::test]
async fn a_change_whose_entry_a_crash_has_taken_is_not_missed() {
    let w = World::new().await;
    let (link, replica, tokens) = replica_with_a_known_token(&w, &[]).await;
    link.set_down(true);
    // What recovery does to the unlogged tables. `tests/e2e` has a real crash.
    let lose = "SET session_replication_role = replica;
                CREATE FUNCTION lose() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
                CREATE TRIGGER lose BEFORE INSERT ON access_changes
                    FOR EACH ROW EXECUTE FUNCTION lose();
                RESET session_replication_role;
                UPDATE users SET is_blocked = true;
                DELETE FROM access_log_run";
    w.db.execute(lose).await.unwrap();
    link.set_down(false);
    check(&replica, &tokens.access).await.is(401);
}

#[tokio::test]
async fn in_the_grace_a_known_token_passes_marked_and_nothing_else_is_done() {
    let w = World::new().await;
    for fault in [Link::set_down, Link::set_frozen] {
        let (link, replica, known) = replica_with_a_known_token(&w, WITH_GRACE).await;
        let unknown = w.doctor_at_clinic().await.access;
        let healthy = check(&replica, &known.access).await.is(200);
        fault(&link, true);

        let reply = check(&replica, &known.access).await.is(200);
        assert!(reply.header(MARK).parse::<u64>().is_ok());
        let identity = |reply: &Reply| reply.header("x-consumer-metadata").to_owned();
        assert_eq!(identity(&reply), identity(&healthy));
        let verify = replica.private(&format!("GET /admin/tokens/{}/verify", known.access));
        verify.api_key(&w["MIS_API_KEY"]).await.is(200);
        let beyond_scope = replica.gateway("POST /api/employee_requests");
        let beyond_scope = beyond_scope.bearer(&known.access);
        beyond_scope.api_key(&w["MIS_API_KEY"]).await.is(403);
        replica.public("GET /health/ready").await.is(200);
        let metrics = replica.private("GET /metrics").await.text;
        assert!(!metrics.contains("mithril_grace_decisions_total 0"));

        let other_key = replica.gateway("GET /api/declarations");
        let calls = [
            check(&replica, &unknown),
            other_key.bearer(&known.access).api_key("not seen before"),
            replica.refresh(&known.refresh, json!({})),
            replica.whoami(&known.access),
        ];
        let statuses = join_all(calls.map(async |call| call.await.status)).await;
        assert_eq!(statuses, [503; 4]);

        // This is what the grace costs, until the database is back.
        let logout = w.public("POST /auth/logout").bearer(&known.access);
        logout.await.is(200);
        check(&replica, &known.access).await.is(200);
        fault(&link, false);
        let is_refused = async || check(&replica, &known.access).await.status == 401;
        until("the next proof", is_refused).await;
    }
}

#[tokio::test]
async fn the_grace_judges_expiry_and_runs_out() {
    let w = World::new().await;
    let (link, replica, known) = replica_with_a_known_token(&w, WITH_GRACE).await;
    let briefly = [("MITHRIL_OUTAGE_GRACE_SECONDS", "1")];
    let (brief_link, brief) = Link::with_replica(&w, &briefly).await;
    check(&brief, &known.access).await.is(200);
    link.set_down(true);
    brief_link.set_down(true);

    let has_run_out = async || check(&brief, &known.access).await.status == 503;
    until("the grace to run out", has_run_out).await;
    brief.public("GET /health/ready").await.is(503);
    check(&replica, &known.access).await.is(200);
    w.clock.advance(3601);
    let expired = check(&replica, &known.access).await;
    expired.is(401).with("reason", "token_invalid");
}

#[tokio::test]
async fn with_the_grace_on_a_healthy_database_is_still_asked_each_time() {
    let w = World::with(WITH_GRACE).await;
    for _ in 0..5 {
        let token = w.doctor_at_clinic().await.access;
        check(&w, &token).await.is(200);
        w.public("POST /auth/logout").bearer(&token).await.is(200);
        let reply = check(&w, &token).await;
        // A busy machine can make the database too slow, and the reply must then say so.
        assert!(reply.status == 401 || !reply.header(MARK).is_empty());
    }
}

#[tokio::test]
async fn probes_and_metrics_need_no_place_while_a_stall_fills_them_all() {
    let w = World::new().await;
    let (link, replica) = Link::with_replica(&w, &[]).await;
    link.set_frozen(true);
    let flood = (0..600).map(|number| {
        replica
            .gateway("GET /api/declarations")
            .bearer(&number.to_string())
    });
    let probes = async {
        let none = "mithril_refusals_total{reason=\"overloaded\"} 0";
        until("the places to fill", async || {
            replica.private("GET /health/live").await.is(200);
            let metrics = replica.private("GET /metrics").await.is(200);
            !metrics.text.contains(none)
        })
        .await;
        replica.private("GET /health/live").await.is(200);
        link.set_frozen(false);
    };
    tokio::join!(join_all(flood.map(IntoFuture::into_future)), probes);
}
