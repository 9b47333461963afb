use mithril::server::Server;

use crate::support::authenticator::Authenticator;
use crate::support::*;

const SETTING: &str = "MITHRIL_MASTER_KEY";
const NEW_KEY: &str = "ZmVkY2JhOTg3NjU0MzIxMGZlZGNiYTk4NzY1NDMyMTA=";
const FACTOR_SCOPES: &str = "user:request_factor user:approve_factor";

async fn signs_in_with_app(w: &World, user: &str, app: &Authenticator) {
    w.next_totp_step();
    let half = w.half_login(user, json!({}), "REQUEST_OTP").await;
    w.answer(&half, app.code(w, 0)).await.is(201);
}

async fn refusal_at_start(w: &World, key: &str) -> String {
    let started = Server::start(config(&[(SETTING, key)]), &w.db.options, w.clock.clone()).await;
    started.err().unwrap().to_string()
}

#[tokio::test]
async fn a_wrong_key_is_named_at_start_even_if_only_a_seed_is_sealed() {
    let with_key = World::new().await;
    with_key.enrol_app("DOCTOR").await;
    // As release 0.1 leaves it, which made signing keys only for JWT access tokens.
    let w = with_key.replica(&[(SETTING, "")]).await;
    with_key.server.stop().await;
    w.db.execute("DELETE FROM signing_keys").await.unwrap();
    assert!(
        refusal_at_start(&w, NEW_KEY)
            .await
            .contains("MITHRIL_MASTER_KEY is not the key")
    );
    let refusal =
        w.db.command_with(&[(SETTING, NEW_KEY)], &["keys", "rotate"])
            .await
            .unwrap_err();
    assert!(
        refusal.contains("MITHRIL_MASTER_KEY is not the key"),
        "{refusal}"
    );
    assert_eq!(w.db.count("signing_keys").await, 0);
}

#[tokio::test]
async fn after_a_reseal_the_new_key_alone_opens_keys_seeds_and_enrolments() {
    let jwt = ("ACCESS_TOKEN_JWT", "true");
    let w = World::with(&[jwt]).await;
    let before = w.doctor_at_clinic().await;
    let app = w.enrol_app("ADMIN").await;
    let (new_app, enrolling) = w
        .scan_new_app(&w.token_for("PATIENT", "FRONT_END", FACTOR_SCOPES).await)
        .await;

    let both = format!("{NEW_KEY},\n{MASTER_KEY}\n");
    let reseal = async || {
        w.db.command_with(&[(SETTING, &both)], &["keys", "reseal"])
            .await
            .unwrap()
    };
    assert!(
        reseal()
            .await
            .starts_with("Resealed: 4\nAlready up to date: 0\n")
    );
    assert!(
        reseal()
            .await
            .starts_with("Resealed: 0\nAlready up to date: 4\n")
    );
    assert_eq!(
        w.events("master_key.resealed", 1).await[0]["details"]["resealed"],
        4
    );

    let new = w.replica(&[jwt, (SETTING, NEW_KEY)]).await;
    new.whoami(&before.access).await.is(200);
    new.refresh(&before.refresh, json!({})).await.is(201);
    new.user_action(
        "approve_factor",
        &enrolling,
        json!({"otp": new_app.code(&w, 0)}),
    )
    .await
    .is(201);
    signs_in_with_app(&new, "ADMIN", &app).await;
    assert!(refusal_at_start(&w, MASTER_KEY).await.contains(SETTING));
}

#[tokio::test]
async fn an_enrolment_that_began_under_the_old_key_ends_under_the_new() {
    let w = World::new().await;
    let both = format!("{NEW_KEY},{MASTER_KEY}");
    w.db.command_with(&[(SETTING, &both)], &["keys", "reseal"])
        .await
        .unwrap();
    let (app, enrolling) = w
        .scan_new_app(&w.token_for("DOCTOR", "FRONT_END", FACTOR_SCOPES).await)
        .await;
    let changing = w.replica(&[(SETTING, &both)]).await;
    changing
        .user_action(
            "approve_factor",
            &enrolling,
            json!({"otp": app.code(&w, 0)}),
        )
        .await
        .is(201);
    signs_in_with_app(&w.replica(&[(SETTING, NEW_KEY)]).await, "DOCTOR", &app).await;
}

#[tokio::test]
async fn what_a_lost_key_sealed_is_discarded_only_on_request() {
    let w = World::with(&[("ACCESS_TOKEN_JWT", "true")]).await;
    let tokens = w.doctor_at_clinic().await;
    w.enrol_app("ADMIN").await;
    w.enrol_app("PATIENT").await;
    let disable = format!(
        "UPDATE authentication_factors SET is_active = user_id <> '{}'",
        w["PATIENT_ID"]
    );
    w.db.execute(&disable).await.unwrap();

    let refusal =
        w.db.command_with(&[(SETTING, NEW_KEY)], &["keys", "reseal"])
            .await
            .unwrap_err();
    assert!(
        refusal.contains("no key in MITHRIL_MASTER_KEY opens 4 of the secrets"),
        "{refusal}"
    );
    assert_eq!(
        w.db.count("authentication_factors WHERE seed IS NOT NULL")
            .await,
        2
    );

    // The old replica would make keys of its own again.
    let World {
        server, db, clock, ..
    } = w;
    server.stop().await;
    let discard = ["keys", "reseal", "--discard-unreadable"];
    assert!(
        db.command_with(&[(SETTING, NEW_KEY)], &discard)
            .await
            .unwrap()
            .contains("Discarded: 4")
    );
    let new = World::start(
        db,
        clock,
        &[("ACCESS_TOKEN_JWT", "true"), (SETTING, NEW_KEY)],
    )
    .await;
    new.whoami(&tokens.access).await.is(401);
    new.refresh(&tokens.refresh, json!({})).await.is(201);
    new.half_login("ADMIN", json!({}), "REQUEST_FACTOR").await;
    new.at_front_end("PATIENT").await;
}
