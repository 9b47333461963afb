//! The code that confirms a phone in a sign-up, and the limits on it.

use super::front_end_sign_up::{register_with, token_for};
use crate::support::servers::forms::{PHONE, fields, form, md5, sign, with_phone};
use crate::support::servers::register::Register;
use crate::support::servers::sms::Mood;
use crate::support::*;

const WRONG_CODE: &str = "Invalid verification code";
const TOO_MANY: &str = "Too many attemts";

pub fn send_code(w: &World, token: &str, changes: Value) -> Call {
    let usual = json!({"factor": PHONE, "type": "SMS", "content_hash": "hash"});
    w.public("POST /api/sms_verifications")
        .bearer(token)
        .json(merged(usual, changes))
}

/// A signed form with a phone, its token, and its `content_hash` as a field.
async fn validated(w: &World) -> (String, String, Value) {
    let signed = sign(&form(w, with_phone()).await);
    let hash = json!({"content_hash": md5(&signed)});
    (signed.clone(), token_for(w, &signed).await, hash)
}

#[tokio::test]
async fn a_code_is_for_one_form_and_one_number_and_has_three_tries() {
    let (register, sms, w) = Register::with_sms(&[]).await;
    let (signed, token, hash) = validated(&w).await;
    let finish =
        |otp: Value| register_with(&w, &token, merged(fields(&signed), json!({"otp": otp})));
    let sent_code = || json!(sms.code().parse::<u32>().unwrap());
    finish(Value::Null).await.refused(422, WRONG_CODE);
    let (_, other_token, other_hash) = validated(&w).await;
    send_code(&w, &other_token, other_hash.clone())
        .await
        .is(200);
    finish(sent_code()).await.refused(422, WRONG_CODE);
    send_code(
        &w,
        &token,
        merged(hash.clone(), json!({"factor": "+380670000000"})),
    )
    .await
    .is(200);
    finish(sent_code()).await.refused(422, WRONG_CODE);

    let reply = send_code(&w, &token, hash.clone())
        .await
        .ignored(&[])
        .is(200)
        .json;
    assert_eq!(
        [&reply["data"]["result"], &reply["urgent"]["next_step"]],
        ["OTP sent", "REQUEST_OTP"]
    );
    assert_eq!(
        (sms.code().len(), &sms.last()["phone_number"]),
        (4, &json!(PHONE))
    );
    for otp in [json!(1), json!(2), json!(3), sent_code()] {
        finish(otp).await.refused(422, WRONG_CODE);
    }
    assert!(register.records().persons.is_empty());
    send_code(&w, &token, hash).await.is(200);
    register.records().fixed_reply = Some(("/persons", 500, json!({})));
    finish(sent_code()).await.is(503);
    register.records().fixed_reply = None;
    finish(sent_code()).await.is(201);

    let sent = sms.count();
    let verified = send_code(&w, &other_token, other_hash.clone())
        .await
        .is(200)
        .json;
    assert_eq!(
        (&verified["data"]["result"], verified.get("urgent")),
        (&json!("Verified"), None)
    );
    let (signed, token, _) = validated(&w).await;
    let strict = w
        .replica(&register.settings(&[("PIS_VALIDATE_ALL_PHONES", "true")]))
        .await;
    register_with(&strict, &token, fields(&signed))
        .await
        .refused(422, WRONG_CODE);
    register_with(&w, &token, fields(&signed)).await.is(201);
    assert_eq!(sms.count(), sent);
}

#[tokio::test]
async fn the_token_is_checked_and_then_the_fields() {
    let (_, sms, w) = Register::with_sms(&[]).await;
    let (_, token, hash) = validated(&w).await;
    let not_permitted = "JWT is not permitted for this action";
    let bad_phone = json!({"factor": "112"});
    send_code(&w, "made up", bad_phone.clone())
        .await
        .refused(401, "JWT is invalid");
    send_code(&w, &w.nonce("PATIENT_APP").await, bad_phone.clone())
        .await
        .refused(401, not_permitted);
    send_code(&w, &token, json!({}))
        .await
        .refused(401, not_permitted);
    for (changes, message) in [
        (json!({"factor": null}), "can't be blank"),
        (bad_phone, "invalid phone"),
        (json!({"type": "CALL"}), "is invalid"),
        (
            json!({"content_hash": null}),
            "content hash is required for pis and trusted_pis clients",
        ),
    ] {
        send_code(&w, &token, changes).await.refused(422, message);
    }
    sms.turn(Mood::Failing);
    send_code(&w, &token, hash.clone())
        .await
        .is(503)
        .with("reason", "sms_not_sent");

    w.make_patient_app_trusted().await;
    let nonce = w.nonce("PATIENT_APP").await;
    w.block_client("PATIENT_APP", true).await;
    send_code(&w, &nonce, json!({}))
        .await
        .refused(401, "JWT is invalid");
    w.clock.advance(901);
    send_code(&w, &token, hash)
        .await
        .refused(401, "JWT expired");
    assert_eq!(sms.count(), 0);
}

#[tokio::test]
async fn sms_is_limited_for_a_number_for_a_signer_and_in_total() {
    let (_, sms, w) = Register::with_sms(&[("MITHRIL_MAX_SIGN_UP_SMS", "12")]).await;
    let to = |number: usize| json!({"factor": format!("+38067000{number:04}")});
    let (_, token, hash) = validated(&w).await;
    let at_once =
        join_all([(); 7].map(|()| send_code(&w, &token, hash.clone()).into_future())).await;
    for refusal in at_once.into_iter().filter(|reply| reply.status != 200) {
        assert_eq!(refusal.refused(429, TOO_MANY).header("retry-after"), "3600");
    }
    assert_eq!(sms.count(), 5);

    let (_, token, hash) = validated(&w).await;
    for number in 0..6 {
        let reply = send_code(&w, &token, merged(hash.clone(), to(number))).await;
        reply.is(if number < 5 { 200 } else { 429 });
    }
    w.make_patient_app_trusted().await;
    let nonce = w.nonce("PATIENT_APP").await;
    for (number, status) in [(10, 200), (11, 200), (12, 429)] {
        send_code(&w, &nonce, to(number)).await.is(status);
    }
    assert_eq!(sms.count(), 12);
    w.clock.advance(3601);
    send_code(&w, &w.nonce("PATIENT_APP").await, to(12))
        .await
        .is(200);
}
