//! A trusted app's sign-up, and the annex's messages on its routes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::phones::send_code;
use crate::support::servers::forms::{ISSUER_CODE, fields, form, md5, sign, with_phone};
use crate::support::servers::register::Register;
use crate::support::servers::verifier::TAX_ID;
use crate::support::*;

const SIGN_IN: &str = "POST /api/pis/sign-in";
const SIGN_UP: &str = "POST /api/pis/sign-up";
const SCOPE: &str = "app:read_pis person:details_pis";
const ANNEX: (&str, &str) = ("MITHRIL_PATIENT_ERRORS", "annex");

fn body(w: &World, route: &str, signed: &str, changes: Value) -> Value {
    let usual = json!({"grant_type": "pis_auth", "scope": SCOPE});
    let token = merged(merged(usual, w.credentials("PATIENT_APP")), changes);
    match route {
        SIGN_IN => json!({"token": merged(token, fields(signed))}),
        _ => merged(fields(signed), json!({"token": token})),
    }
}

fn post(w: &World, route: &str, body: Value) -> Call {
    w.public(route).api_key(&w["PATIENT_APP_SECRET"]).json(body)
}

/// With some fields of `token` changed, and some of what is signed.
async fn ask(w: &World, route: &str, changes: Value, content: Value) -> Reply {
    let signed = sign(&merged(form(w, json!({})).await, content));
    post(w, route, body(w, route, &signed, changes)).await
}

#[tokio::test]
async fn its_nonce_sends_the_code_and_then_signs_the_patient_up_already_approved() {
    let every_phone = ("PIS_VALIDATE_ALL_PHONES", "true");
    let (_, sms, w) = Register::with_sms(&[every_phone]).await;
    w.make_patient_app_trusted().await;
    for hashes_the_bytes in [false, true] {
        let form = form(&w, with_phone()).await;
        let signed = sign(&form);
        let hash = match hashes_the_bytes {
            true => md5(STANDARD.decode(&signed).unwrap()).to_uppercase(),
            false => md5(&signed),
        };
        let nonce = form["jwt"].text();
        send_code(&w, &nonce, json!({"content_hash": hash}))
            .await
            .is(200);
        let with_otp = |otp: u32| {
            post(
                &w,
                SIGN_UP,
                merged(body(&w, SIGN_UP, &signed, json!({})), json!({"otp": otp})),
            )
        };
        with_otp(1).await.refused(422, "Invalid verification code");
        let reply = with_otp(sms.code().parse().unwrap())
            .await
            .ignored(&[])
            .data(201);

        let token = &reply["token"];
        assert_eq!(token["details"]["scope"], SCOPE);
        assert_eq!(
            token["details"]["applicant_person_id"],
            reply["person"]["id"]
        );
        assert_eq!(
            reply["user"],
            json!({"id": token["user_id"], "tax_id": TAX_ID})
        );
        w.public("GET /api/pis/apps")
            .bearer(&token["value"].text())
            .await
            .entries(1);
        send_code(&w, &nonce, json!({}))
            .await
            .refused(401, "JWT is invalid");
    }
}

#[tokio::test]
async fn its_first_sign_in_creates_the_user_and_a_minor_can_only_read() {
    let (register, w) = Register::with_world(&[]).await;
    w.make_patient_app_trusted().await;
    register.put(&w, 15, json!({"tax_id": TAX_ID}));
    ask(&w, SIGN_IN, json!({"scope": "client:read"}), json!({}))
        .await
        .is(401);
    assert_eq!(w.db.count("users WHERE email IS NULL").await, 0);
    let scope = json!({"scope": format!("{SCOPE} app:delete_pis")});
    let token = ask(&w, SIGN_IN, scope, json!({})).await.data(201);
    assert_eq!(token["details"]["scope"], SCOPE);
}

#[tokio::test]
async fn both_routes_refuse_in_the_annexs_words() {
    let (register, w) = Register::with_world(&[ANNEX]).await;
    w.make_patient_app_trusted().await;
    register.put(&w, 30, json!({"tax_id": TAX_ID}));
    let an_mis = json!({"client_id": w["MIS_ID"], "client_secret": w["MIS_API_KEY"]});
    let by_role = "User requested scope that is not allowed by role based access policies.";
    for (route, scope, wrong_type, no_jwt) in [
        (
            SIGN_IN,
            "login",
            "Client type is not allowed to issue access token.",
            "Signed content does not contain field jwt.",
        ),
        (
            SIGN_UP,
            "sign_up",
            "Client type is not allowed to register patient.",
            "Signed content does not contain jwt.",
        ),
    ] {
        w.public(route).await.refused(401, "Api key is not set");
        w.public(route)
            .api_key("wrong")
            .await
            .refused(401, "Invalid api key");
        let lacking = format!(
            "Your scope does not allow to access this resource. Missing allowances: trusted_person:{scope}"
        );
        w.public(route)
            .api_key(&w["MIS_API_KEY"])
            .await
            .refused(403, &lacking);
        for (changes, status, message) in [
            (json!({"client_id": NOTHING}), 401, "Invalid client id."),
            (
                json!({"client_secret": "wrong"}),
                401,
                "Invalid client id or secret.",
            ),
            (
                json!({"grant_type": "password"}),
                401,
                "Grant type is not allowed.",
            ),
            (an_mis.clone(), 401, wrong_type),
            (
                json!({"client_id": null}),
                422,
                "required property client_id was not present",
            ),
            (
                json!({"client_secret": null}),
                422,
                "required property client_secret was not present",
            ),
            (
                json!({"scope": null}),
                422,
                "required property scope was not present",
            ),
            (
                json!({"scope": "client:read"}),
                422,
                "Scope is not allowed by client type.",
            ),
            (json!({"scope": "trusted_person:login"}), 422, by_role),
        ] {
            ask(&w, route, changes, json!({}))
                .await
                .refused(status, message);
        }
        for jwt in ["made up".into(), w.nonce("FRONT_END").await] {
            ask(&w, route, json!({}), json!({"jwt": jwt}))
                .await
                .refused(401, "JWT is invalid");
        }
        let mut without = form(&w, json!({})).await;
        without.as_object_mut().unwrap().remove("jwt");
        post(&w, route, body(&w, route, &sign(&without), json!({})))
            .await
            .refused(401, no_jwt);
    }

    for field in [
        "person",
        "patient_signed",
        "process_disclosure_data_consent",
    ] {
        let missing = format!("Invalid signed content, field {field} is missing");
        ask(&w, SIGN_UP, json!({}), json!({field: null}))
            .await
            .refused(422, &missing);
    }
    let no_consent = json!({"process_disclosure_data_consent": false});
    ask(&w, SIGN_UP, json!({}), no_consent)
        .await
        .refused(422, "value is not allowed in enum");

    w.db.execute("UPDATE users SET is_blocked = true WHERE email IS NULL")
        .await
        .unwrap();
    w.login_as(TAX_ID, json!({}))
        .await
        .refused(401, "User is blocked.");
    let classic = w.replica(&register.settings(&[])).await;
    for (w, route, blocked, unknown) in [
        (&w, SIGN_IN, "User is blocked.", "Invalid client id."),
        (&classic, SIGN_UP, "User is blocked.", "Invalid client id."),
        (
            &classic,
            SIGN_IN,
            "User blocked.",
            "Invalid client id or secret.",
        ),
    ] {
        ask(w, route, json!({}), json!({}))
            .await
            .refused(401, blocked);
        ask(w, route, json!({"client_id": NOTHING}), json!({}))
            .await
            .refused(401, unknown);
    }
    w.block_client("PATIENT_APP", true).await;
    for route in [SIGN_IN, SIGN_UP] {
        post(&w, route, json!({}))
            .await
            .refused(401, "Client is blocked");
    }
}

#[tokio::test]
async fn the_list_of_issuers_binds_sign_up_and_if_asked_sign_in() {
    const LIST: &str = "TRUSTED_CA_EDRPOU_CODES_LIST";
    const AT_SIGN_IN: (&str, &str) = ("CHECK_TRUSTED_CA_LOGIN", "true");
    let (register, w) = Register::with_world(&[(LIST, "99000002")]).await;
    w.make_patient_app_trusted().await;
    register.put(&w, 30, json!({"tax_id": TAX_ID}));
    let strict = w
        .replica(&register.settings(&[(LIST, "99000002"), AT_SIGN_IN]))
        .await;
    let both = format!("99000002, {ISSUER_CODE}");
    let listing = w
        .replica(&register.settings(&[(LIST, &both), AT_SIGN_IN]))
        .await;
    for (w, route) in [(&w, SIGN_UP), (&strict, SIGN_IN)] {
        ask(w, route, json!({}), json!({}))
            .await
            .refused(401, "Issuer of digital signature is not allowed.");
    }
    for (w, route) in [(&w, SIGN_IN), (&listing, SIGN_IN), (&listing, SIGN_UP)] {
        ask(w, route, json!({}), json!({})).await.is(201);
    }
}
