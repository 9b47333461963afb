//! Jobs take turns by receiver, and no background task stops for good.

use std::time::Duration;

use axum::routing::post;
use tokio::sync::mpsc;

use crate::support::servers::link::Link;
use crate::support::servers::smtp::MailServer;
use crate::support::*;

/// Queues notices as release 0.2 does, for a connection that is gone.
async fn queue_notices(w: &World, address: &str, count: u32, age: &str) {
    let queue = format!(
        "INSERT INTO logout_notices (session_id, user_id, client_id, connection_id, address, next_try_at)
         SELECT gen_random_uuid(), '{NOTHING}', '{NOTHING}', md5('{address}')::uuid, '{address}',
                now() - interval '{age}'
         FROM generate_series(1, {count})"
    );
    w.db.execute(&queue).await.unwrap();
}

#[tokio::test]
async fn a_slow_clients_backlog_holds_up_no_other_clients_notice() {
    let w = World::new().await;
    let (sender, mut received) = mpsc::unbounded_channel();
    let slow = sender.clone();
    let router = axum::Router::new()
        .route("/quick", post(async move || sender.send("quick").unwrap()))
        .route(
            "/slow",
            post(async move || {
                slow.send("slow").ok();
                tokio::time::sleep(Duration::from_secs(2)).await;
            }),
        );
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, router).into_future());

    queue_notices(&w, &format!("{url}/slow"), 1000, "1 h").await;
    assert_eq!(received.recv().await, Some("slow"));
    queue_notices(&w, &format!("{url}/quick"), 1, "0").await;
    let mut before_it = 0;
    while received.recv().await == Some("slow") {
        before_it += 1;
    }
    assert!(before_it < 100, "{before_it}");
}

#[tokio::test]
async fn mail_that_is_put_off_holds_up_no_recovery() {
    let (mail, w) = MailServer::with_world(&[]).await;
    mail.answer("@busy.example", "450 4.2.1 try later");
    let queue = "WITH added AS (
                     INSERT INTO users (email) SELECT n || '@busy.example' FROM generate_series(1, 30) n
                     RETURNING id, email
                 )
                 INSERT INTO outbox (user_id, address, letter, tries, next_try_at)
                 SELECT id, email, 'password_changed', 1, now() - interval '1 h' FROM added";
    w.db.execute(queue).await.unwrap();
    w.forget_password(&w["DOCTOR_EMAIL"]).await.is(200);
    until("the recovery", async || mail.count() == 1).await;
    assert!(w.db.count("outbox WHERE tries > 1").await < 20);
}

#[tokio::test]
async fn only_a_recipients_fault_loses_a_mail() {
    for (command, reply, is_lost) in [
        ("RCPT", "550 5.1.1 no such user", true),
        ("RCPT", "556 5.1.10 null MX", true),
        ("RCPT", "553 bad mailbox name", true),
        ("RCPT", "550 5.7.1 relaying denied", false),
        ("RCPT", "550 5.4.5 daily limit", false),
        ("RCPT", "550 5.1.8 bad sender", false),
        ("MAIL", "550 5.7.30 login retired", false),
        ("MAIL", "550 sender refused", false),
        ("DATA", "550 5.4.5 daily limit", false),
    ] {
        let (mail, w) = MailServer::with_world(&[]).await;
        mail.answer(command, reply);
        w.forget_password(&w["DOCTOR_EMAIL"]).await.is(200);
        w.server.send_mail().await.unwrap();
        let outcome = if is_lost { "refused" } else { "postponed" };
        let none = format!("mithril_mails_total{{outcome=\"{outcome}\"}} 0");
        until(reply, async || {
            let is_counted = !w.private("GET /metrics").await.text.contains(&none);
            is_counted && w.db.count("outbox").await == i64::from(!is_lost)
        })
        .await;
    }
}

#[tokio::test]
#[ignore = "waits out the old limit of 30 s and a lease of 45 s"]
async fn a_mail_that_the_server_is_slow_to_accept_goes_once() {
    let (mail, w) = MailServer::with_world(&[]).await;
    let _other = w.replica(&mail.settings()).await;
    mail.accept_after(Duration::from_secs(50));
    w.forget_password(&w["DOCTOR_EMAIL"]).await.is(200);
    tokio::time::sleep(Duration::from_secs(45)).await;
    until("its end", async || w.db.count("outbox").await == 0).await;
    assert_eq!(mail.count(), 1);
}

#[tokio::test]
async fn mail_and_the_refusal_log_go_on_after_their_connections_fall_silent() {
    let (mail, with_mail) = MailServer::with_world(&[]).await;
    let w = with_mail.replica(&[]).await;
    with_mail.server.stop().await;
    let (link, replica) = Link::with_replica(&w, &mail.settings()).await;
    let token = replica.doctor_at_clinic().await.access;
    replica.whoami(&token).await.is(200);
    link.silence_open_connections();

    let password = json!({"password": "set by the help desk"});
    w.change_user("PATIENT", password).await.is(200);
    replica.public("GET /oauth/user").await.is(401);
    let logged = "refusals WHERE reason = 'bearer_missing'";
    until("both", async || {
        mail.count() == 1 && w.db.count(logged).await == 1
    })
    .await;
    until("a decision", async || {
        replica.whoami(&token).await.status == 200
    })
    .await;
}

#[tokio::test]
#[ignore = "waits out a round's limit of 15 s"]
async fn a_task_that_is_stuck_is_restarted_and_counted() {
    let w = World::new().await;
    let (link, replica) = Link::with_replica(&w, &[]).await;
    link.hold_answer_to(Some("UPDATE mass_logouts"));
    let restarted = "mithril_task_restarts_total{task=\"mass_logouts\"} 1";
    replica.until_metric(restarted).await;

    link.hold_answer_to(None);
    drop(w.server);
    let queue = format!(
        "INSERT INTO mass_logouts (client_id, connection_id, session_epoch, address)
         VALUES ('{NOTHING}', '{NOTHING}', 0, '')"
    );
    w.db.execute(&queue).await.unwrap();
    until("the job", async || w.db.count("mass_logouts").await == 0).await;
}
