//! One's own sign-up through an outside front end: validation, then registration.

use crate::support::servers::forms::{fields, form, md5, sign, sign_as};
use crate::support::servers::register::{Register, born};
use crate::support::servers::verifier::{TAX_ID, with_signatures};
use crate::support::*;

const VALIDATE: &str = "POST /api/pis/sign-up_validation";
const NEW_USERS: &str = "users WHERE email IS NULL";

pub fn validate(w: &World, signed: &str) -> Call {
    w.public(VALIDATE).json(fields(signed))
}

pub async fn token_for(w: &World, signed: &str) -> String {
    validate(w, signed).await.data(200)["token"].text()
}

pub fn register_with(w: &World, token: &str, body: Value) -> Call {
    w.public("POST /api/pis/register").bearer(token).json(body)
}

async fn sign_up(w: &World, changes: Value) -> Reply {
    let signed = sign(&form(w, changes).await);
    register_with(w, &token_for(w, &signed).await, fields(&signed)).await
}

#[tokio::test]
async fn a_signed_form_leads_to_an_allowed_call_and_is_kept_only_by_the_register() {
    let (register, w) = Register::with_world(&[]).await;
    let form = form(&w, json!({})).await;
    let signed = sign(&form);
    assert_eq!(
        validate(&w, &signed).await.ignored(&[]).data(200)["person"],
        form["person"]
    );
    let token = token_for(&w, &signed).await;
    let claims = jsonwebtoken::dangerous::insecure_decode::<Value>(&token)
        .unwrap()
        .claims;
    assert_eq!(
        [&claims["aud"], &claims["content_hash"]],
        ["pis-registration", &md5(&signed)]
    );
    assert_eq!(w.db.count(NEW_USERS).await, 0);

    let reply = register_with(&w, &token, fields(&signed)).await.data(201);
    let sent = register.records().requests.pop().unwrap();
    assert_eq!(
        sent.2,
        json!({"person": form["person"], "signed_content": signed})
    );
    assert_eq!(reply["person"]["id"], register.records().persons[0]["id"]);
    assert_eq!(
        reply["user"],
        json!({"id": reply["token"]["user_id"], "tax_id": TAX_ID})
    );
    assert_eq!(reply["token"]["details"]["scope"], "app:authorize");
    let login = reply["access_token"].text();
    assert_eq!(
        w.whoami(&login).await.data(200)["settings"]["trusted_source"],
        true
    );
    let tokens = w.sign_in_with(&login, "PATIENT_APP", "person:read").await;
    w.gateway("GET /api/pis/person")
        .bearer(&tokens.access)
        .await
        .is(200);

    let tables = "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'";
    for table in w.db.texts(tables).await {
        let words = format!(
            "кодовеслово|Вигадане|ВН123456|{}|{}",
            &signed[..60],
            md5(&signed)
        );
        let found =
            w.db.count(&format!("{table} t WHERE t::text ~ '{words}'"))
                .await;
        assert_eq!(found, 0, "{table}");
    }
}

#[tokio::test]
async fn a_retry_and_a_race_make_one_person_and_one_user() {
    let (register, w) = Register::with_world(&[]).await;
    let signed = sign(&form(&w, json!({})).await);
    let token = token_for(&w, &signed).await;
    let send = || register_with(&w, &token, fields(&signed)).into_future();
    register.records().fixed_reply = Some(("/persons", 502, json!({})));
    send().await.is(503).with("reason", "register_unavailable");
    register.records().fixed_reply = None;

    let before = register.calls();
    register.set_slow(true);
    let all_have_asked = async {
        until("four registrations", async || {
            register.calls() == before + 4
        })
        .await;
        register.set_slow(false);
    };
    let (replies, ()) = tokio::join!(join_all([(); 4].map(|()| send())), all_have_asked);
    let mut statuses: Vec<_> = replies.iter().map(|reply| reply.status).collect();
    statuses.sort();
    assert_eq!(statuses, [201, 401, 401, 401]);
    let mut keys: Vec<_> = register.records().requests[1..]
        .iter()
        .map(|(_, key, _)| key.clone())
        .collect();
    keys.dedup();
    assert!(keys.len() == 1 && !keys[0].is_empty(), "{keys:?}");
    send().await.refused(401, "JWT is invalid.");

    // With a new signature, the patient is only signed in.
    sign_up(&w, json!({})).await.is(201);
    assert_ne!(register.records().requests.last().unwrap().0, "/persons");
    assert_eq!(w.db.count(NEW_USERS).await, 1);
}

#[tokio::test]
async fn validation_refuses_in_order_and_in_the_annexs_words() {
    let (register, w) = Register::with_world(&[]).await;
    let post = |body| w.public(VALIDATE).json(body);
    for (body, message) in [
        (
            json!({}),
            "required property signed_content was not present",
        ),
        (
            json!({"signed_content": "x"}),
            "required property signed_content_encoding was not present",
        ),
        (fields("not base64!"), "Invalid signed content"),
        (
            json!({"signed_content": "x", "signed_content_encoding": "hex"}),
            "value is not allowed in enum",
        ),
    ] {
        post(body).await.refused(422, message);
    }
    let refused = with_signatures(json!({}), json!([{"is_valid": false}]));
    validate(&w, &refused)
        .await
        .is(401)
        .with("reason", "signature_refused");

    let good = form(&w, json!({})).await;
    let no_nonce = merged(good.clone(), json!({"jwt": "made up"}));
    let another = "Registration person and person that sign should be the same";
    let misnamed = "Input name doesn't match name from digital signature";
    for (signer, status, message) in [
        (
            json!({"drfo": "9900000033", "surname": "Інша"}),
            409,
            another,
        ),
        (json!({"drfo": "123456789"}), 409, another),
        (json!({"drfo": "BH123456"}), 409, another),
        (json!({"surname": "Тестова"}), 422, misnamed),
        (json!({"given_name": "Особиста"}), 422, misnamed),
        (json!({"given_name": null}), 422, misnamed),
        (json!({"drfo": "VN123456"}), 401, "JWT is invalid."),
    ] {
        validate(&w, &sign_as(&no_nonce, signer))
            .await
            .refused(status, message);
    }

    let with = |changes| {
        merged(
            good.clone(),
            json!({"person": merged(good["person"].clone(), changes)}),
        )
    };
    let by_card = with(
        json!({"tax_id": null, "documents": [{"type": "NATIONAL_ID", "number": "123456789"}]}),
    );
    validate(&w, &sign_as(&by_card, json!({"drfo": "123456789"})))
        .await
        .is(200);
    let otp = json!({"type": "OTP", "phone_number": "+380501234567"});
    let only_otp = "Only OTP authentication method can be created for person";
    for (form, status, message) in [
        (
            with(json!({"birth_date": born(&w, 13)})),
            401,
            "Incorrect person age for such an action.",
        ),
        (
            with(json!({"authentication_methods": [{"type": "OFFLINE"}]})),
            422,
            only_otp,
        ),
        (
            with(json!({"authentication_methods": [otp, otp]})),
            422,
            only_otp,
        ),
        (with(json!({"authentication_methods": otp})), 422, only_otp),
        (
            with(
                json!({"confidant_person": {"person_id": "00000000-0000-4000-8000-000000000001"}}),
            ),
            422,
            "is not supported",
        ),
        (
            with(json!({"gender": null})),
            422,
            "required property gender was not present",
        ),
        (
            merged(good.clone(), json!({"patient_signed": false})),
            422,
            "expected true but got false for attribute patient_signed",
        ),
    ] {
        validate(&w, &sign(&form)).await.refused(status, message);
    }
    let bad_date = sign(&with(json!({"birth_date": "yesterday"})));
    validate(&w, &bad_date)
        .await
        .invalid(&["person.birth_date"]);

    let invalid = json!([{"entry": "$.person.addresses", "rules": [{"rule": "length", "params": {"min": 1}}]}]);
    for message in [
        "Document that proves person`s legal capacity must be submitted.",
        "Submitted document type is not allowed",
    ] {
        let refusal = json!({"error": {"message": message, "invalid": invalid}});
        register.records().fixed_reply = Some(("/validate", 422, refusal));
        let reply = validate(&w, &sign(&good)).await.refused(422, message);
        assert_eq!(reply.json["error"]["invalid"], invalid);
    }
}

#[tokio::test]
async fn registration_needs_the_token_of_this_very_form() {
    let (_, w) = Register::with_world(&[]).await;
    let first = form(&w, json!({})).await;
    let (signed, other) = (sign(&first), sign(&form(&w, json!({})).await));
    let token = token_for(&w, &signed).await;
    let forged = format!("{token}x");
    for wrong in [
        "",
        &forged,
        &first["jwt"].text(),
        &token_for(&w, &other).await,
    ] {
        register_with(&w, wrong, fields(&signed))
            .await
            .refused(401, "Unauthorized");
    }
    w.clock.advance(901);
    register_with(&w, &token, fields(&signed))
        .await
        .refused(401, "Unauthorized");
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count("sign_up_tokens").await, 0);
}

#[tokio::test]
async fn a_person_whom_the_register_matches_keeps_their_user() {
    let (register, w) = Register::with_world(&[]).await;
    let patient = json!({"id": w["PATIENT_PERSON_ID"], "tax_id": TAX_ID});
    register.put(&w, 13, patient.clone());
    sign_up(&w, json!({}))
        .await
        .refused(401, "Incorrect person age for such an action.");
    register.put(&w, 30, json!({"tax_id": TAX_ID}));
    sign_up(&w, json!({}))
        .await
        .refused(401, "It is impossible to uniquely identify the person.");

    register.records().persons.clear();
    register.put(&w, 30, patient);
    w.act_on_user("PATIENT", "block").await;
    sign_up(&w, json!({}))
        .await
        .refused(401, "User is blocked.");
    w.act_on_user("PATIENT", "unblock").await;
    assert_eq!(
        sign_up(&w, json!({})).await.data(201)["user"],
        json!({"id": w["PATIENT_ID"], "tax_id": TAX_ID})
    );
    let user = w.admin("GET /admin/users/$PATIENT_ID").await.data(200);
    assert_eq!(
        user["settings"],
        json!({"name": "Демо-пацієнт", "trusted_source": true})
    );

    register.records().persons.clear();
    sign_up(&w, json!({}))
        .await
        .refused(401, "Person not found.");
}

#[tokio::test]
async fn one_signature_cannot_be_validated_without_end() {
    let (_, w) = Register::with_world(&[("MITHRIL_MAX_ANONYMOUS_WRITES", "2")]).await;
    let signed = sign(&form(&w, json!({})).await);
    // The count starts again each minute, and these may fall in two.
    let replies = join_all([(); 5].map(|()| validate(&w, &signed).into_future())).await;
    assert!(replies.iter().any(|reply| reply.status == 429));
    assert!((2..=4).contains(&w.db.count("sign_up_tokens").await));
}

#[tokio::test]
async fn sign_up_says_what_is_not_set_up() {
    let plain = World::with_verifier().await;
    let signed = sign(&form(&plain, json!({})).await);
    validate(&plain, &signed)
        .await
        .refused(503, "Sign-up is not set up")
        .hints("MITHRIL_REGISTER_URL");

    let (register, w) = Register::with_world(&[]).await;
    w.allow_grants("FRONT_END", &["password"]).await;
    validate(&w, &signed).await.is(503).hints("pis_auth");
    w.db.execute("UPDATE upgrades SET finished_at = NULL")
        .await
        .unwrap();
    validate(&w, &signed)
        .await
        .is(503)
        .with("reason", "upgrade_unfinished");
    assert_eq!(register.calls(), 0);
}
