//! Second factors, and every path that might get round one.

use crate::support::authenticator::WRONG_CODE;
use crate::support::servers::sms::{Mood, SmsGateway};
use crate::support::*;

const INVALID: &str = "Invalid OTP code.";
const DEAD: &str = "Invalid access token";

fn by_sms() -> Value {
    json!({"type": "SMS", "factor": "+380501234567"})
}

fn resend(w: &World, token: &str) -> Call {
    w.public("POST /auth/login")
        .bearer(token)
        .json(json!({"token": {"grant_type": "refresh_2fa_access_token"}}))
}

async fn awaiting_code(w: &World) -> String {
    w.half_login("DOCTOR", json!({}), "REQUEST_OTP").await
}

#[tokio::test]
async fn a_user_enrols_a_phone_and_logs_in_with_sms_codes() {
    let (sms, w) = SmsGateway::with_world().await;
    let factor = w.require_factor("DOCTOR", json!({"type": "SMS"})).await;
    let half = w.half_login("DOCTOR", json!({}), "REQUEST_FACTOR").await;
    w.answer(&half, "123456").await.is(403);
    w.user_action(
        "init_factor",
        &half,
        json!({"type": "SMS", "factor": "12345"}),
    )
    .await
    .invalid(&["factor"]);
    let init = w
        .user_action(
            "init_factor",
            &half,
            json!({"type": "sms", "factor": "050 123-45-67"}),
        )
        .await;
    assert_eq!(init.json["urgent"], json!({"next_step": "APPROVE_FACTOR"}));
    assert_eq!(
        merged(sms.last(), json!({"body": ""})),
        json!({"phone_number": "+380501234567", "type": "2FA", "body": ""})
    );
    let confirming = init.data(201)["value"].text();
    w.user_action("approve_factor", &confirming, json!({"otp": WRONG_CODE}))
        .await
        .refused(401, INVALID);
    assert_eq!(
        w.admin(&format!("GET {factor}")).await.data(200)["factor"],
        Value::Null
    );
    let token = w
        .user_action("approve_factor", &confirming, json!({"otp": sms.code()}))
        .await
        .data(201);
    w.approve(&token["value"].text(), json!({})).await.is(201);
    assert_eq!(
        w.admin(&format!("GET {factor}")).await.data(200)["factor"],
        "+38050*****67"
    );
    w.events("authentication_factor.enrolled&actor_id=$DOCTOR_ID", 1)
        .await;

    let half = awaiting_code(&w).await;
    let done = w.answer(&half, sms.code().parse::<u32>().unwrap()).await;
    assert_eq!(
        (
            &done.json["urgent"]["next_step"],
            &done.json["data"]["name"]
        ),
        (&json!("REQUEST_APPS"), &json!("access_token"))
    );
    w.answer(&half, sms.code()).await.refused(401, DEAD);
}

#[tokio::test]
async fn an_sms_code_has_three_tries_five_minutes_and_three_sends_a_minute() {
    let (sms, w) = SmsGateway::with_world().await;
    w.require_factor("DOCTOR", by_sms()).await;
    let half = awaiting_code(&w).await;
    for _ in 0..3 {
        w.answer(&half, WRONG_CODE)
            .await
            .refused(401, INVALID)
            .with("type", "otp_invalid");
    }
    w.answer(&half, sms.code())
        .await
        .refused(401, "Reached max OTP verify attempts")
        .with("type", "otp_reached_max_attempts");
    resend(&w, &half).await.is(201);
    resend(&w, &half).await.is(201);
    resend(&w, &half)
        .await
        .refused(429, "Sending OTP timeout. Try later.")
        .with("type", "otp_timeout");
    w.login("DOCTOR", json!({})).await.is(429);
    w.clock.advance(300);
    w.answer(&half, sms.code())
        .await
        .refused(401, "OTP expired.")
        .with("type", "otp_expired");
    resend(&w, &half).await.is(201);
    w.answer(&half, sms.code()).await.is(201);
}

#[tokio::test]
async fn a_gateway_that_is_down_lets_no_one_in_and_loses_no_code() {
    let (sms, w) = SmsGateway::with_world().await;
    w.require_factor("DOCTOR", by_sms()).await;
    let half = awaiting_code(&w).await;
    sms.turn(Mood::Failing);
    w.login("DOCTOR", json!({}))
        .await
        .refused(503, "SMS not sent. Try later");
    resend(&w, &half)
        .await
        .refused(503, "SMS not sent. Try later");
    w.answer(&half, sms.code()).await.is(201);
    w.clock.advance(60);
    w.replica(&[])
        .await
        .login("DOCTOR", json!({}))
        .await
        .refused(503, "SMS not sent. Try later");
}

#[tokio::test]
async fn a_code_that_may_have_been_sent_is_good_until_a_later_one_is_confirmed() {
    let (sms, w) = SmsGateway::with_world().await;
    w.require_factor("DOCTOR", by_sms()).await;
    sms.turn(Mood::Slow);
    let half = awaiting_code(&w).await;
    let first = sms.code();
    resend(&w, &half).await.is(201);
    w.answer(&half, first).await.is(201);

    w.clock.advance(60);
    let half = awaiting_code(&w).await;
    let overtaken = sms.code();
    sms.turn(Mood::Working);
    resend(&w, &half).await.is(201);
    sms.answer_at_last();
    w.answer(&half, overtaken).await.refused(401, INVALID);
    w.answer(&half, sms.code()).await.is(201);
}

#[tokio::test]
async fn only_the_last_three_unconfirmed_codes_are_kept_and_they_expire() {
    let (sms, w) = SmsGateway::with_world().await;
    w.require_factor("DOCTOR", by_sms()).await;
    let half = awaiting_code(&w).await;
    sms.turn(Mood::Failing);
    for _ in 0..5 {
        w.clock.advance(30);
        resend(&w, &half).await.is(503);
    }
    let three = "cardinality(unconfirmed_otps) = 3 AND cardinality(unconfirmed_otp_expiries) = 3";
    assert_eq!(w.db.count(&format!("logins WHERE {three}")).await, 1);
    w.clock.advance(200);
    w.answer(&half, sms.code()).await.refused(401, INVALID);
    w.clock.advance(100);
    w.answer(&half, sms.code())
        .await
        .refused(401, "OTP expired.");
}

#[tokio::test]
async fn an_apps_code_allows_one_step_of_drift_and_works_once_across_replicas() {
    let w = World::new().await;
    let other = w.replica(&[]).await;
    let app = w.enrol_app("DOCTOR").await;
    let half = awaiting_code(&w).await;
    w.answer(&half, app.code(&w, -1))
        .await
        .refused(401, INVALID); // Spent on the enrolment.
    resend(&w, &half).await.is(409);
    w.clock.advance(120);
    for too_far in [-2, 2] {
        w.answer(&awaiting_code(&w).await, app.code(&w, too_far))
            .await
            .refused(401, INVALID);
    }
    for drift in [-1, 0, 1] {
        let (here, there, code) = (
            awaiting_code(&w).await,
            awaiting_code(&other).await,
            app.code(&w, drift),
        );
        let replies = join_all([
            w.answer(&here, code.as_str()).into_future(),
            other.answer(&there, code).into_future(),
        ])
        .await;
        assert_eq!(
            replies[0].status + replies[1].status,
            201 + 401,
            "{replies:?}"
        );
    }
}

#[tokio::test]
async fn the_half_finished_token_opens_nothing_and_cannot_enrol_over_a_working_factor() {
    let w = World::new().await;
    w.enrol_app("DOCTOR").await;
    let scope = json!({"scope": "app:authorize user:request_factor user:approve_factor"});
    let half = w.half_login("DOCTOR", scope, "REQUEST_OTP").await;
    for call in [
        w.whoami(&half),
        w.approve(&half, json!({})),
        w.private(&format!("GET /admin/tokens/{half}/verify")),
        w.refresh(&half, json!({})),
    ] {
        call.await.refused(401, DEAD);
    }
    w.user_action("init_factor", &half, json!({"type": "TOTP"}))
        .await
        .is(403);
    w.user_action("approve_factor", &half, json!({"otp": "123456"}))
        .await
        .is(403);
    w.user_action(
        "update_password",
        &half,
        json!({"user": {"password": "a new password"}}),
    )
    .await
    .is(403);
    w.clock.advance(900);
    w.answer(&half, "123456").await.refused(401, DEAD);
}

#[tokio::test]
async fn an_enrolment_begun_earlier_dies_when_another_is_confirmed() {
    let w = World::new().await;
    w.require_factor("DOCTOR", json!({"type": "TOTP"})).await;
    let thiefs_login = w.half_login("DOCTOR", json!({}), "REQUEST_FACTOR").await;
    let (thiefs_app, thiefs_token) = w.scan_new_app(&thiefs_login).await;
    w.enrol_app("DOCTOR").await;
    w.user_action(
        "approve_factor",
        &thiefs_token,
        json!({"otp": thiefs_app.code(&w, 0)}),
    )
    .await
    .refused(401, DEAD);
    w.user_action("init_factor", &thiefs_login, json!({"type": "TOTP"}))
        .await
        .refused(401, DEAD);
}

#[tokio::test]
async fn replacing_a_factor_takes_ones_own_full_token_and_the_old_one_works_until_then() {
    let w = World::new().await;
    let old = w.enrol_app("DOCTOR").await;
    let init = |token: String| w.user_action("init_factor", &token, json!({"type": "TOTP"}));
    init(
        w.token_for("DOCTOR", "FRONT_END", "user:request_factor")
            .await,
    )
    .await
    .is(403)
    .says("user:approve_factor");
    let both = "user:request_factor user:approve_factor";
    w.change_stock("client_type", "PIS", json!({"scope": both}))
        .await;
    w.change_stock("role", "PATIENT", json!({"scope": both}))
        .await;
    init(w.sign_in("PATIENT", "PATIENT_APP", both).await.access)
        .await
        .refused(403, "forbidden");

    w.scan_new_app(&w.token_for("DOCTOR", "FRONT_END", both).await)
        .await;
    w.answer(&awaiting_code(&w).await, old.code(&w, 0))
        .await
        .is(201);
    let new = w.enrol_app("DOCTOR").await;
    let half = awaiting_code(&w).await;
    w.answer(&half, old.code(&w, 0)).await.refused(401, INVALID);
    w.answer(&half, new.code(&w, 0)).await.is(201);
}

#[tokio::test]
async fn a_confidant_shows_their_own_factor() {
    let w = World::new().await;
    let app = w.enrol_app("CONFIDANT").await;
    let half = w
        .half_login(
            "CONFIDANT",
            json!({"on_behalf_of_person_id": w["PATIENT_PERSON_ID"]}),
            "REQUEST_OTP",
        )
        .await;
    w.change_relationship("CONFIDANT", json!({"is_active": false}))
        .await;
    w.answer(&half, app.code(&w, 0))
        .await
        .refused(401, "Can’t confirm relationship");
    w.change_relationship("CONFIDANT", json!({"is_active": true}))
        .await;
    let token = w.answer(&half, app.code(&w, 0)).await.data(201);
    assert_eq!(
        [&token["user_id"], &token["details"]["applicant_user_id"]],
        [&w["PATIENT_ID"], &w["CONFIDANT_ID"]]
    );
}

#[tokio::test]
async fn guessing_in_parallel_or_across_fresh_logins_is_bounded() {
    let w = World::with(&[("MAX_FAILED_LOGINS", "5")]).await;
    let app = w.enrol_app("DOCTOR").await;
    let spare = awaiting_code(&w).await;
    for verdicts in [3, 2] {
        let half = awaiting_code(&w).await;
        let replies = join_all((0..15).map(|_| w.answer(&half, WRONG_CODE).into_future())).await;
        assert_eq!(
            replies
                .iter()
                .filter(|reply| reply.json["error"]["message"] == INVALID)
                .count(),
            verdicts
        );
    }
    w.answer(&spare, app.code(&w, 0))
        .await
        .is(401)
        .with("reason", "too_many_logins");
    w.login("DOCTOR", json!({}))
        .await
        .is(401)
        .with("reason", "too_many_logins");
}

#[tokio::test]
async fn an_administrator_resets_disables_and_enables_a_factor() {
    let w = World::new().await;
    let app = w.enrol_app("DOCTOR").await;
    let list = "/admin/users/$DOCTOR_ID/authentication_factors";
    let factor = w.first_of(&format!("{list}?type=TOTP")).await;
    let act = async |action: &str, event: &str| {
        let shown = w
            .admin(&format!("PATCH {factor}/actions/{action}"))
            .await
            .data(200);
        assert_eq!(
            keys(&shown),
            "factor id inserted_at is_active is_enrolled type updated_at user_id"
        );
        w.events(&format!("authentication_factor.{event}"), 1).await;
    };
    w.admin(&format!("POST {list}"))
        .json(json!({"type": "SMS"}))
        .await
        .invalid(&["type"]);
    w.admin(&format!("GET {}", factor.replace("DOCTOR", "PATIENT")))
        .await
        .is(404);
    act("disable", "disabled").await;
    assert_eq!(
        w.login("DOCTOR", json!({})).await.data(201)["name"],
        "access_token"
    );
    act("enable", "enabled").await;
    let half = awaiting_code(&w).await;
    act("reset", "reset").await;
    w.answer(&half, app.code(&w, 0)).await.refused(401, DEAD);
    w.half_login("DOCTOR", json!({}), "REQUEST_FACTOR").await;
}

#[tokio::test]
async fn new_users_must_enrol_when_the_setting_is_on_and_an_app_needs_the_master_key() {
    let w = World::with(&[("USER_2FA_ENABLED", "true"), ("MITHRIL_MASTER_KEY", "")]).await;
    let user = json!({"email": "new@x.example", "password": "twelve chars"});
    w.admin("POST /admin/users")
        .json(json!({"user": user}))
        .await
        .is(201);
    let half = w.half_login("DOCTOR", user, "REQUEST_FACTOR").await;
    w.user_action("init_factor", &half, json!({"type": "TOTP"}))
        .await
        .is(503)
        .hints("MITHRIL_MASTER_KEY");
}
