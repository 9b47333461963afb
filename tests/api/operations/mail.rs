//! The outbox, and the notices that go through it.

use mithril::config::{Config, Source};

use crate::support::servers::smtp::MailServer;
use crate::support::tab::Tab;
use crate::support::*;

async fn wait_until_tried(w: &World) {
    until("each mail to be tried", async || {
        let is_tried =
            w.db.count("outbox WHERE tries = 0 OR next_try_at > now() + interval '30 s'")
                .await
                == 0;
        if !is_tried {
            w.server.send_mail().await.unwrap();
        }
        is_tried
    })
    .await;
}

#[tokio::test]
async fn a_person_is_told_of_each_change_of_password_or_factor_in_their_language() {
    let (mail, w) = MailServer::with_world(&[]).await;
    let subject = async || mail.only(&w).await.subject;
    w.change_user("DOCTOR", json!({"password": w["ADMIN_PASSWORD"]}))
        .await
        .is(200);
    let notice = mail.only(&w).await;
    assert_eq!(
        (&notice.to, notice.subject.as_str()),
        (&w["DOCTOR_EMAIL"], "Встановлено новий пароль · ЕСОЗ")
    );
    assert!(!notice.text.contains("http") && notice.html.contains(r#"<html lang="uk">"#));

    let fields = [
        ("email", w["DOCTOR_EMAIL"].as_str()),
        ("password", &w["ADMIN_PASSWORD"]),
    ];
    Tab::open(&w, json!({"ui_locales": "en"}), "")
        .await
        .submit(&w, &fields)
        .await
        .is(200);
    w.enrol_app("DOCTOR").await;
    assert_eq!(subject().await, "Your second factor was changed · eHealth");
    let factor = w
        .first_of("/admin/users/$DOCTOR_ID/authentication_factors")
        .await;
    w.admin(&format!("PATCH {factor}/actions/disable"))
        .await
        .is(200);
    assert_eq!(subject().await, "Your second factor was changed · eHealth");
    let two_changes =
        json!({"factor": "+380501234567", "2fa_enable": true, "settings": {"language": "uk"}});
    w.change_user("DOCTOR", two_changes).await.is(200);
    assert_eq!(subject().await, "Змінено другий фактор · ЕСОЗ");

    let new = json!({"email": "new@clinic.example", "password": w["ADMIN_PASSWORD"], "factor": "+380501234567"});
    w.admin("POST /admin/users")
        .json(json!({"user": new}))
        .await
        .is(201);
    for _ in 0..4 {
        w.admin(&format!("PATCH {factor}/actions/reset"))
            .await
            .is(200);
    }
    assert_eq!(
        mail.take(&w).await.len(),
        2,
        "five of a kind in half an hour, and none to a new user"
    );
}

#[tokio::test]
async fn an_outage_loses_nothing_and_each_mail_goes_once_with_a_link_that_is_fresh() {
    let (mail, w) = MailServer::with_world(&[]).await;
    let other = w.replica(&mail.settings()).await;
    mail.answer_recipients(Some("451 try later"));
    let users = ["ADMIN", "CONFIDANT", "DOCTOR", "PATIENT"];
    for user in users {
        w.forget_password(w.of(user, "EMAIL")).await.is(200);
    }
    wait_until_tried(&w).await;
    mail.answer_recipients(None);
    w.clock.advance(86_400);
    let (mut mails, _) = tokio::join!(mail.take(&w), other.server.send_mail());
    mails.sort_by(|one, other| one.to.cmp(&other.to));
    assert_eq!(
        mails.iter().map(|mail| &mail.to).collect::<Vec<_>>(),
        users.map(|user| w.of(user, "EMAIL"))
    );
    w.choose_password(&mails[0].token(), "violet tram under snow")
        .await
        .is(200);
}

#[tokio::test]
async fn a_mail_that_can_never_be_sent_is_given_up_and_audited() {
    let (mail, w) = MailServer::with_world(&[]).await;
    mail.answer_recipients(Some(
        "550 no such user; we did not like https://link.example",
    ));
    w.forget_password(&w["DOCTOR_EMAIL"]).await.is(200);
    assert!(mail.take(&w).await.is_empty());
    let details = json!({"letter": "recovery", "cause": "the mail server answered 550"});
    assert_eq!(w.events("mail.refused", 1).await[0]["details"], details);

    mail.answer_recipients(None);
    for email in [
        "a>,<b@clinic.example",
        "олена@clinic.example",
        "o'neil&co@клініка.укр",
    ] {
        w.admin("POST /admin/users")
            .json(json!({"user": {"email": email}, "invite": true}))
            .await
            .is(201);
    }
    let sent = mail.only(&w).await;
    assert_eq!(sent.to, "o'neil&co@xn--80atadk3mb.xn--j1amh");
    assert!(sent.html.contains("o&#39;neil&#38;co@") && sent.text.contains("o'neil&co@"));
    w.events("mail.refused", 3).await;
}

#[tokio::test]
async fn notices_do_not_pile_up_where_there_is_no_mail_server() {
    let w = World::new().await;
    w.change_user("DOCTOR", json!({"password": "set by the help desk"}))
        .await
        .is(200);
    for (seconds, left) in [(0, 1), (3601, 0)] {
        w.clock.advance(seconds);
        w.server.purge().await.unwrap();
        assert_eq!(w.db.count("outbox").await, left);
    }
}

#[test]
fn a_mail_server_that_cannot_be_used_stops_start_up_without_showing_its_password() {
    for (url, from, problem) in [
        (
            "smtp://me:hunter2@mail.example",
            "",
            "MITHRIL_MAIL_FROM: is needed",
        ),
        (
            "smtp://me:hunter2@mail.example",
            "nobody",
            "MITHRIL_MAIL_FROM: must be an address",
        ),
        (
            "smtp://me:hunter2@mail.example?tls=none",
            "a@b.example",
            "no path or query",
        ),
        (
            "https://me:hunter2@mail.example",
            "a@b.example",
            "must be smtp://",
        ),
        (
            "smtps://hunter2@mail.example",
            "a@b.example",
            "both a user and a password",
        ),
    ] {
        let settings = [
            ("MITHRIL_SMTP_URL".into(), url.into()),
            ("MITHRIL_MAIL_FROM".into(), from.into()),
        ];
        let refusal = Config::read(&mut Source::new(settings)).err().unwrap();
        assert!(
            refusal.contains(problem)
                && !refusal.contains("hunter2")
                && refusal.lines().count() == 1,
            "{refusal}"
        );
    }
}
