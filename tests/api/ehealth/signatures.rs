//! Login by signature: the nonce, whose signature it is, and what another verifier's answers mean.

use crate::support::servers::verifier::{self, TAX_ID, answered, signed, valid, with_signatures};
use crate::support::*;

fn older() -> Value {
    json!({"grant_type": "digital_signature"})
}

fn claims(nonce: &str) -> Value {
    jsonwebtoken::dangerous::insecure_decode::<Value>(nonce)
        .unwrap()
        .claims
}

#[tokio::test]
async fn a_nonce_is_a_jwt_of_fifteen_minutes_and_is_stored_as_a_digest() {
    let w = World::new().await;
    let body = json!({"client_id": w["FRONT_END_ID"]});
    for call in [
        w.public("POST /oauth/nonce").json(body.clone()),
        w.public("GET /oauth/nonce").json(body),
        w.public("GET /oauth/nonce?client_id=$FRONT_END_ID"),
    ] {
        let nonce = call.await.ignored(&[]).data(200)["token"].text();
        let claims = claims(&nonce);
        assert_eq!(keys(&claims), "aud exp iat iss jti nbf nonce");
        assert_eq!(
            (&claims["iss"], &claims["aud"]),
            (&json!("EHealth"), &json!("mithril-login"))
        );
        assert_eq!(
            claims["exp"].as_i64().unwrap() - claims["iat"].as_i64().unwrap(),
            900
        );
        assert_eq!(
            w.db.count(&format!("nonces WHERE digest = sha256('{nonce}')"))
                .await,
            1
        );
    }
    let both = w
        .public("GET /oauth/nonce?client_id=$FRONT_END_ID")
        .json(json!({"client_id": NOTHING}));
    both.await.is(200).ignored(&["(body)"]);
}

#[tokio::test]
async fn a_nonce_needs_a_client_and_a_trusted_apps_secret() {
    let w = World::new().await;
    let ask = |body| w.public("POST /oauth/nonce").json(body);
    ask(json!({}))
        .await
        .refused(422, "can't be blank")
        .invalid(&["client_id"]);
    for id in [NOTHING, "no uuid"] {
        ask(json!({"client_id": id}))
            .await
            .refused(404, "Client is not found.");
    }
    let (id, wrong) = (
        json!({"client_id": w["PATIENT_APP_ID"]}),
        json!({"client_secret": w["CLINIC_SECRET"]}),
    );
    ask(id.clone()).await.is(200);
    ask(merged(id.clone(), wrong.clone())).await.is(200);

    w.make_patient_app_trusted().await;
    ask(id.clone())
        .await
        .refused(422, "required property client_secret was not present");
    ask(merged(id.clone(), wrong))
        .await
        .refused(401, "Invalid client id or secret.");
    assert_eq!(
        claims(&w.nonce("PATIENT_APP").await)["aud"],
        "trusted-client"
    );
    w.block_client("PATIENT_APP", true).await;
    ask(id).await.refused(401, "Client is blocked");
}

#[tokio::test]
async fn a_signature_stands_for_the_password_and_the_second_factor() {
    let w = World::with_verifier().await;
    w.admin("POST /admin/users/$PATIENT_ID/authentication_factors")
        .json(json!({"type": "SMS"}))
        .await
        .is(201);
    assert_eq!(
        w.login("PATIENT", json!({})).await.json["urgent"]["next_step"],
        "REQUEST_FACTOR"
    );
    for changes in [json!({}), older()] {
        let reply = w.login_as(TAX_ID, changes).await.ignored(&[]);
        assert_eq!(reply.json["urgent"], json!({"next_step": "REQUEST_APPS"}));
        let token = reply.data(201);
        assert_eq!(
            (token["name"].text(), &token["user_id"].text()),
            ("access_token".into(), &w["PATIENT_ID"])
        );
        let tokens = w
            .sign_in_with(&token["value"].text(), "PATIENT_APP", "person:read")
            .await;
        w.gateway("GET /api/pis/person")
            .bearer(&tokens.access)
            .await
            .is(200);
    }
    assert_eq!(
        w.events("login.succeeded", 2).await[0]["details"]["method"],
        "signature"
    );
}

#[tokio::test]
async fn fields_client_and_grant_are_checked_before_the_signature() {
    let w = World::with_verifier().await;
    let login = |changes| w.login_signed("not base64!", changes);
    let blank =
        json!({"client_id": "", "scope": "", "signed_content": "", "signed_content_encoding": ""});
    login(blank).await.invalid(&[
        "client_id",
        "scope",
        "signed_content",
        "signed_content_encoding",
    ]);
    login(json!({"signed_content_encoding": "hex"}))
        .await
        .invalid(&["signed_content_encoding"]);
    login(json!({"client_id": NOTHING}))
        .await
        .refused(422, "Invalid client id.");
    w.allow_grants("FRONT_END", &["password", "pis_auth"]).await;
    login(older())
        .await
        .refused(401, "Client is not allowed to issue login token.")
        .hints("digital_signature");
    login(json!({}))
        .await
        .refused(422, "Invalid signed content")
        .hints("base64");

    let unset = w.replica(&[]).await;
    unset
        .login_as(TAX_ID, json!({}))
        .await
        .refused(503, "Login by digital signature is not set up");
    w.block_client("FRONT_END", true).await;
    login(json!({})).await.refused(401, "Client is blocked");
}

#[tokio::test]
async fn only_one_valid_signature_of_a_person_is_a_yes() {
    let w = World::with_verifier().await;
    let judged = async |signatures, changes| {
        w.login_signed(
            &with_signatures(json!({"jwt": w.nonce("FRONT_END").await}), signatures),
            changes,
        )
        .await
    };
    for (count, signatures) in [(0, json!([])), (2, json!([valid(TAX_ID), valid(TAX_ID)]))] {
        let message =
            format!("document must be signed by 1 signer but contains {count} signatures");
        judged(signatures, json!({})).await.refused(400, &message);
    }
    let changed = |changes| json!([merged(valid(TAX_ID), changes)]);
    let bad = changed(json!({"is_valid": false, "validation_error_message": "OCSP failed"}));
    judged(bad.clone(), json!({}))
        .await
        .is(401)
        .with("reason", "signature_refused")
        .hints("OCSP failed");
    let worded_older = judged(bad, older()).await.invalid(&["signed_content"]);
    worded_older
        .with("reason", "signature_refused")
        .with("type", "validation_failed");

    for (changes, reason) in [
        (json!({"is_stamp": true}), "signer_is_seal"),
        (json!({"signer": {"drfo": ""}}), "drfo_missing"),
        (json!({"signer": {"edrpou": "12345678"}}), "drfo_missing"),
    ] {
        let reply = judged(changed(changes), json!({})).await;
        reply
            .refused(422, "Digital signature signer does not contain drfo.")
            .with("reason", reason);
    }
    w.login_signed(&answered(422, json!({})), json!({}))
        .await
        .refused(422, "Invalid signed content");
    w.events("login.failed", 7).await;
}

#[tokio::test]
async fn no_verdict_is_a_503_and_spends_nothing() {
    let w = World::with_verifier().await;
    let nonce = w.nonce("FRONT_END").await;
    let yes = json!({"data": {"content": {"jwt": nonce}, "signatures": [valid(TAX_ID)]}});
    let unsure = |is_valid| {
        with_signatures(
            json!({"jwt": nonce}),
            json!([merged(valid(TAX_ID), json!({"is_valid": is_valid}))]),
        )
    };
    let mut no_verdicts = vec![
        answered(200, json!({})),
        unsure(json!(null)),
        unsure(json!("true")),
    ];
    no_verdicts.extend([201, 302, 404, 424, 500, 503].map(|status| answered(status, yes.clone())));
    for no_verdict in no_verdicts {
        let reply = w
            .login_signed(&no_verdict, json!({}))
            .await
            .is(503)
            .with("reason", "verifier_unavailable");
        assert_eq!(reply.header("retry-after"), "1");
    }
    let misdirected = w
        .replica(&[(
            "MITHRIL_SIGNATURE_ENDPOINT",
            &format!("http://{}", w.server.private),
        )])
        .await;
    misdirected
        .login_signed(&answered(200, yes.clone()), json!({}))
        .await
        .is(503);

    let whole_url = format!("{}/digital_signatures", verifier::start().await);
    let other = w
        .replica(&[("MITHRIL_SIGNATURE_ENDPOINT", &whole_url)])
        .await;
    other
        .login_signed(&answered(200, yes), json!({}))
        .await
        .is(201);
}

#[tokio::test]
async fn a_nonce_works_once_on_any_replica_and_for_fifteen_minutes() {
    let w = World::with_verifier().await;
    let other = w
        .replica(&[("MITHRIL_SIGNATURE_ENDPOINT", &verifier::start().await)])
        .await;
    let refused = async |signed: &str, reason| {
        let reply = w
            .login_signed(signed, json!({}))
            .await
            .refused(401, "JWT is invalid.");
        reply.with("type", "jwt_invalid").with("reason", reason);
    };
    let once = signed(TAX_ID, &w.nonce("FRONT_END").await);
    let racing = [&w, &other]
        .repeat(5)
        .into_iter()
        .map(|one| one.login_signed(&once, json!({})).into_future());
    assert_eq!(
        join_all(racing)
            .await
            .iter()
            .filter(|reply| reply.status == 201)
            .count(),
        1
    );
    refused(&once, "nonce_spent").await;
    refused(
        &signed(TAX_ID, &format!("{}x", w.nonce("FRONT_END").await)),
        "nonce_unknown",
    )
    .await;
    refused(&signed(TAX_ID, "\0"), "nonce_unknown").await;
    for content in [json!({"nonce": "x"}), json!("jwt"), json!(null)] {
        let reply = w
            .login_signed(&with_signatures(content, json!([valid(TAX_ID)])), json!({}))
            .await;
        reply
            .refused(401, "Signed content does not contain field jwt.")
            .with("type", "jwt_invalid");
    }

    let (in_time, late) = (w.nonce("FRONT_END").await, w.nonce("FRONT_END").await);
    w.clock.advance(890);
    w.server.purge().await.unwrap();
    w.login_signed(&signed(TAX_ID, &in_time), json!({}))
        .await
        .is(201);
    w.clock.advance(10);
    refused(&signed(TAX_ID, &late), "nonce_expired").await;
    w.clock.advance(130);
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count("nonces").await, 0);
    refused(&signed(TAX_ID, &late), "nonce_expired").await;
}

#[tokio::test]
async fn a_nonce_is_for_its_own_client_or_a_front_end() {
    let w = World::with_verifier().await;
    w.allow_grants("PATIENT_APP", &["pis_auth"]).await;
    let at_the_app = json!({"client_id": w["PATIENT_APP_ID"], "scope": "person:read"});
    let clinics = signed(TAX_ID, &w.nonce("CLINIC").await);
    w.login_signed(&clinics, at_the_app.clone())
        .await
        .is(401)
        .with("reason", "nonce_of_another");
    w.login_signed(&clinics, json!({})).await.is(201);
    w.login_signed(&signed(TAX_ID, &w.nonce("PATIENT_APP").await), at_the_app)
        .await
        .is(201);
}

#[tokio::test]
async fn the_signer_is_the_one_user_with_that_number() {
    let w = World::with_verifier().await;
    for (stored, certified, is_same) in [
        ("990000002", "990000002", true),
        ("99000 00025", "9900000025", true),
        ("9900000025", "990000002", false),
        ("ВН123456", "ВН123456", true),
        ("вн 123456", "VN123456", true),
        ("ГХ123456", "hkh 123456", true),
        ("HKH123456", "ГХ123456", true),
        ("ИЙ123456", "YY123456", true),
        ("ЩЮ123456", "SHCHIU123456", true),
        ("ЯЄ123456", "YAYE123456", true),
        // By sound, and not by look.
        ("ВН123456", "BH123456", false),
        ("ИА123456", "ЙА123456", false),
        ("ВН123456", "VN123457", false),
        ("ВН123456", "123456", false),
        ("12345678", "12345678", false),
        ("unknown", "unknown", false),
    ] {
        w.set_tax_id("PATIENT", stored).await;
        let reply = w.login_as(certified, json!({})).await;
        let outcome = if is_same {
            &reply.json["data"]["user_id"]
        } else {
            &reply.json["error"]["message"]
        };
        let expected = if is_same {
            &w["PATIENT_ID"]
        } else {
            "Person with tax id or document number not found."
        };
        assert_eq!(outcome, expected, "{stored} and {certified}");
    }
    w.login_as(TAX_ID, older())
        .await
        .refused(401, "Person with tax id from digital signature not found.");

    for (first, second, certified) in [
        (TAX_ID, TAX_ID, TAX_ID),
        ("ИА123456", "ЙА123456", "YA123456"),
    ] {
        w.set_tax_id("PATIENT", first).await;
        w.set_tax_id("DOCTOR", second).await;
        w.login_as(certified, json!({}))
            .await
            .refused(401, "It is impossible to uniquely identify the person.");
    }
}

#[tokio::test]
async fn a_block_and_the_scopes_count_as_after_a_password_and_guesses_do_not() {
    let w = World::with_verifier().await;
    w.login_as(TAX_ID, json!({"scope": "client:read"}))
        .await
        .refused(401, "Scope is not allowed by user role.");
    w.login_as(TAX_ID, json!({"scope": "person:read"}))
        .await
        .refused(401, "Scope is not allowed by client type.");
    let strict = w
        .replica(&[
            ("MAX_FAILED_LOGINS", "1"),
            ("MITHRIL_SIGNATURE_ENDPOINT", &verifier::start().await),
        ])
        .await;
    strict
        .login("PATIENT", json!({"password": "a stranger's guess"}))
        .await
        .is(401);
    strict
        .login("PATIENT", json!({}))
        .await
        .with("reason", "too_many_logins");
    strict.login_as(TAX_ID, json!({})).await.is(201);

    w.act_on_user("PATIENT", "block").await;
    w.login_as(TAX_ID, json!({}))
        .await
        .refused(401, "User blocked.");
    w.admin("GET /admin/audit_events?action=login.failed&subject_id=$PATIENT_ID")
        .await
        .entries(4);
}
