//! Locks hurt the guesser, and not the account's owner.

use crate::support::authenticator::WRONG_CODE;
use crate::support::tab::Tab;
use crate::support::*;

const TWO_TRIES: (&str, &str) = ("MAX_FAILED_LOGINS", "2");
const CONSENT: &str = "Allow access?";
const LOCKED: &str = "Too many failed attempts";

async fn lock(w: &World) {
    for _ in 0..2 {
        w.login("DOCTOR", json!({"password": "a guess"}))
            .await
            .with("reason", "wrong_password");
    }
    w.login("DOCTOR", json!({}))
        .await
        .with("reason", "too_many_logins");
}

/// The cookies of a browser in which the user has signed in, and that has been closed since.
async fn browser_of(w: &World, user: &str) -> String {
    let mut tab = Tab::open(w, json!({}), "").await;
    tab.log_in(w, user).await;
    tab.lasting_cookies().into()
}

async fn log_in(w: &World, cookies: &str) -> Reply {
    Tab::open(w, json!({}), cookies)
        .await
        .log_in(w, "DOCTOR")
        .await
}

#[tokio::test]
async fn the_record_shows_the_lock_and_an_administrator_lifts_it() {
    let w = World::with(&[TWO_TRIES]).await;
    let user = "/admin/users/$DOCTOR_ID";
    let locked_until =
        async || w.admin(&format!("GET {user}")).await.data(200)["locked_until"].clone();
    for action in ["unlock", "unblock"] {
        lock(&w).await;
        let until: mithril::clock::DateTime = locked_until().await.text().parse().unwrap();
        assert_eq!((until - w.clock.now()).num_minutes(), 9);
        let listed = w.admin("GET /admin/users").await.data(200);
        assert_eq!(
            listed
                .as_array()
                .unwrap()
                .iter()
                .filter(|user| user["locked_until"].is_string())
                .count(),
            1
        );
        w.act_on_user("DOCTOR", action).await;
        assert_eq!(locked_until().await, Value::Null);
    }
    assert_eq!(
        w.events("user.unlocked", 1).await[0]["subject_id"],
        w["DOCTOR_ID"]
    );

    let change = |fields| {
        w.admin(&format!("PATCH {user}"))
            .json(json!({"user": fields}))
    };
    lock(&w).await;
    change(json!({"is_blocked": true})).await.is(200);
    change(json!({"is_blocked": false})).await.is(200);
    lock(&w).await;
    assert!(change(json!({"is_blocked": false})).await.data(200)["locked_until"].is_string());
    w.clock.advance(7 * 60);
    w.login("DOCTOR", json!({})).await.hints("in 3 min");
    change(json!({"password": "set by the help desk"}))
        .await
        .is(200);
    w.login("DOCTOR", json!({"password": "set by the help desk"}))
        .await
        .is(201);
}

#[tokio::test]
async fn a_strangers_guesses_do_not_lock_out_a_browser_that_has_signed_in() {
    let w = World::with(&[TWO_TRIES]).await;
    let (own, of_another_user) = (
        browser_of(&w, "DOCTOR").await,
        browser_of(&w, "PHARMACIST").await,
    );
    lock(&w).await;
    log_in(&w.replica(&[TWO_TRIES]).await, &own)
        .await
        .says(CONSENT);
    // That sign-in has not given the stranger fresh tries.
    log_in(&w, "").await.says(LOCKED);
    log_in(&w, &of_another_user).await.says(LOCKED);
}

#[tokio::test]
async fn a_known_browser_has_a_limit_too_and_locks_only_itself() {
    let w = World::with(&[TWO_TRIES]).await;
    let own = browser_of(&w, "DOCTOR").await;
    let mut tab = Tab::open(&w, json!({}), &own).await;
    for guess in ["one", "two"] {
        tab.submit(&w, &[("email", &w["DOCTOR_EMAIL"]), ("password", guess)])
            .await
            .says("is wrong");
    }
    log_in(&w, &own).await.says(LOCKED);
    log_in(&w, "").await.says(CONSENT);
    w.act_on_user("DOCTOR", "unlock").await;
    log_in(&w, &own).await.says(CONSENT);
}

#[tokio::test]
async fn a_password_alone_does_not_make_a_browser_known() {
    let w = World::with(&[TWO_TRIES]).await;
    w.enrol_app("DOCTOR").await;
    let mut tab = Tab::open(&w, json!({}), "").await;
    tab.log_in(&w, "DOCTOR").await.says("Enter your code");
    tab.submit(&w, &[("otp", WRONG_CODE)]).await.is(400);
    assert_eq!(w.db.count("known_browsers").await, 0);
}

#[tokio::test]
async fn browsers_are_forgotten_when_they_are_many_or_old_or_the_password_changes() {
    let w = World::with(&[TWO_TRIES]).await;
    let first = browser_of(&w, "DOCTOR").await;
    for _ in 0..10 {
        browser_of(&w, "DOCTOR").await;
    }
    assert_eq!(w.db.count("known_browsers").await, 10);
    lock(&w).await;
    log_in(&w, &first).await.says(LOCKED);

    browser_of(&w, "PHARMACIST").await;
    let change = json!({"user": {"password": "set by the help desk"}});
    w.admin("PATCH /admin/users/$DOCTOR_ID")
        .json(change)
        .await
        .is(200);
    assert_eq!(w.db.count("known_browsers").await, 1);
    w.clock.advance(181 * 86_400);
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count("known_browsers").await, 0);
}

#[tokio::test]
async fn failures_are_limited_by_address_only_behind_named_proxies() {
    let by_address = ("MITHRIL_MAX_FAILED_LOGINS_BY_ADDRESS", "3");
    let w = World::with(&[by_address, ("MITHRIL_TRUSTED_PROXIES", "127.0.0.0/8")]).await;
    let own = browser_of(&w, "DOCTOR").await;
    let from = |call: Call, address: &str| call.header("X-Forwarded-For", address);
    for number in 1..=3 {
        for address in [
            format!("198.51.100.{number}, 203.0.113.7"),
            format!("2001:db8::{number}"),
            "127.0.0.1".into(),
        ] {
            let guess = w.login(
                "DOCTOR",
                json!({"email": format!("{number}@nowhere.example")}),
            );
            from(guess, &address).await.with("reason", "wrong_password");
        }
    }
    for address in ["203.0.113.7", "2001:db8::ffff"] {
        from(w.login("DOCTOR", json!({})), address)
            .await
            .with("reason", "too_many_logins");
    }
    for address in ["203.0.113.8", "2001:db8:0:1::1"] {
        from(w.login("DOCTOR", json!({})), address).await.is(201);
    }
    log_in(&w, "").await.says(LOCKED);
    log_in(&w, &own).await.says(CONSENT);
    log_in(&w.replica(&[by_address]).await, "")
        .await
        .says(CONSENT);
}

#[tokio::test]
async fn an_audit_event_has_the_address_that_trusted_proxies_vouch_for() {
    let direct = World::new().await;
    let proxied = direct
        .replica(&[("MITHRIL_TRUSTED_PROXIES", "127.0.0.1, 10.0.0.0/8")])
        .await;
    let elsewhere = direct
        .replica(&[("MITHRIL_TRUSTED_PROXIES", "10.0.0.0/8")])
        .await;
    let agent = "Браузер/1.0 ".repeat(30);
    for (w, lines, expected) in [
        (&direct, &["203.0.113.7"][..], "127.0.0.1"),
        (&elsewhere, &["203.0.113.7"], "127.0.0.1"),
        (&proxied, &[], "127.0.0.1"),
        (
            &proxied,
            &["1.1.1.1, 203.0.113.7:5000, 10.0.0.2"],
            "203.0.113.7",
        ),
        (
            &proxied,
            &["1.1.1.1", "[2001:db8::1]:443", "::ffff:10.0.0.2"],
            "2001:db8::1",
        ),
        (&proxied, &["1.1.1.1, unknown, 10.0.0.2"], "10.0.0.2"),
    ] {
        let call = w
            .admin("PATCH /admin/users/$DOCTOR_ID/actions/unlock")
            .header("User-Agent", &agent);
        lines
            .iter()
            .fold(call, |call, line| call.header("X-Forwarded-For", line))
            .await
            .is(200);
        let event = w.admin("GET /admin/audit_events").await.data(200)[0].clone();
        assert_eq!(event["address"], expected, "{lines:?}");
        assert_eq!(
            event["user_agent"],
            String::from_iter(agent.chars().take(256))
        );
    }
}

#[tokio::test]
async fn a_scope_of_its_own_lifts_a_lock_and_sets_no_password() {
    let w = World::with(&[("MAX_FAILED_LOGINS", "1")]).await;
    let token = w.token_for("ADMIN", "ADMIN_CLIENT", "user:unlock").await;
    w.login("DOCTOR", json!({"password": "not this one"}))
        .await
        .is(401);
    w.login("DOCTOR", json!({}))
        .await
        .with("reason", "too_many_logins");
    w.public("PATCH /admin/users/$DOCTOR_ID/actions/unlock")
        .bearer(&token)
        .await
        .is(200);
    w.login("DOCTOR", json!({})).await.is(201);
    let password = json!({"user": {"password": "one that the help desk knows"}});
    w.public("PATCH /admin/users/$DOCTOR_ID")
        .bearer(&token)
        .json(password)
        .await
        .is(403);
}
