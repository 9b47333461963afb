//! A 503 says "try again", so the retry must work.

use sqlx::Executor;

use crate::support::servers::link::Link;
use crate::support::*;

/// Only the statement that spends a code has this among its parameters.
const SPEND: &str = "access_token";
const SPENT: &str = "sessions WHERE exchanged_at IS NOT NULL";

/// A replica whose statements are prepared, so that the next exchange's write is one message.
async fn warm_replica(w: &World, settings: Settings<'_>) -> (Link, World) {
    let (link, replica) = Link::with_replica(w, settings).await;
    replica.doctor_at_clinic().await;
    (link, replica)
}

#[tokio::test]
async fn a_code_whose_exchange_committed_unanswered_is_good_on_any_replica() {
    let w = World::new().await;
    let (link, slow) = warm_replica(&w, &[]).await;
    let code = w.code(json!({})).await;
    link.hold_answer_to(Some(SPEND));
    let committed = until("the commit", async || w.db.count(SPENT).await == 2);
    let (reply, ()) = tokio::join!(slow.exchange(&code, json!({})).into_future(), committed);
    reply.is(503);

    let tokens: Tokens = w.exchange(&code, json!({})).await.data(201).into();
    w.whoami(&tokens.access).await.is(200);
    assert_eq!(w.db.count("tokens WHERE name = 'refresh_token'").await, 2);
    let again = slow.exchange(&code, json!({}));
    again.await.is(401).with("reason", "code_used");
}

#[tokio::test]
async fn so_is_one_whose_connection_was_reset_after_the_commit_and_its_session_lives() {
    let w = World::new().await;
    let (link, cut) = warm_replica(&w, &[]).await;
    let code = w.code(json!({})).await;
    link.hold_answer_to(Some(SPEND));
    let reset = async {
        until("the commit", async || w.db.count(SPENT).await == 2).await;
        link.set_down(true);
    };
    let (reply, ()) = tokio::join!(cut.exchange(&code, json!({})).into_future(), reset);
    reply.is(503);

    // Long enough for a second use to count as theft.
    w.clock.advance(30);
    link.set_down(false);
    until("the undo", async || w.db.count(SPENT).await == 1).await;
    let tokens: Tokens = w.exchange(&code, json!({})).await.data(201).into();
    w.whoami(&tokens.access).await.is(200);
}

#[tokio::test]
async fn an_undo_leaves_alone_a_code_whose_tokens_another_replica_has_sent() {
    let w = World::new().await;
    let (link, cut) = warm_replica(&w, &[]).await;
    let code = w.code(json!({})).await;
    let mut holder = w.db.hold("LOCK tokens IN SHARE MODE").await;
    let reset = async {
        w.db.until_waiting(1).await;
        link.set_down(true);
        let end = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
                   WHERE datname = current_database() AND wait_event_type = 'Lock'";
        w.db.execute(end).await.unwrap();
        holder.execute("COMMIT").await.unwrap();
    };
    let (reply, ()) = tokio::join!(cut.exchange(&code, json!({})).into_future(), reset);
    reply.is(503);
    let tokens: Tokens = w.exchange(&code, json!({})).await.data(201).into();

    link.set_down(false);
    until("the undo", async || link.has_sent("WITH unsent")).await;
    w.clock.advance(2);
    let again = cut.exchange(&code, json!({}));
    again.await.is(401).with("reason", "code_used");
    w.whoami(&tokens.access).await.is(200);
}

#[tokio::test]
async fn a_code_is_not_spent_before_its_id_token_is_made() {
    let w = World::new().await;
    let code = w.code(json!({"scope": "openid"})).await;
    let away = "ALTER TABLE openid_sessions RENAME TO away";
    w.db.execute(away).await.unwrap();
    w.redeem("CLINIC", &code).await.is(503);
    let back = "ALTER TABLE away RENAME TO openid_sessions";
    w.db.execute(back).await.unwrap();
    let tokens = w.redeem("CLINIC", &code).await.is(200).json;
    assert_eq!(w.claims(&tokens).await["sub"], w["DOCTOR_ID"]);
}

#[tokio::test]
async fn an_exchange_that_races_an_ending_is_told_what_ended_it() {
    let end = "UPDATE sessions SET end_reason = 'revoked' WHERE app_id IS NOT NULL";
    for (also, reason) in [
        ("", "session_ended"),
        ("DELETE FROM apps", "approval_revoked"),
        ("UPDATE users SET is_blocked = true", "user_blocked"),
    ] {
        let w = World::new().await;
        let code = w.code(json!({})).await;
        let (link, w) = Link::with_replica(&w, &[]).await;
        let mut holder = w.db.hold(&format!("{end}; {also}")).await;
        let commit = async {
            until("the write", async || link.has_sent(SPEND)).await;
            holder.execute("COMMIT").await.unwrap();
        };
        let (reply, ()) = tokio::join!(w.exchange(&code, json!({})).into_future(), commit);
        reply.is(401).with("reason", reason);
    }
}
