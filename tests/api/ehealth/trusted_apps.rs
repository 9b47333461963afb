//! A trusted app's sign-in in one step. A confidant's needs a real time-stamp, and is in
//! `tests/e2e`.

use crate::support::servers::verifier::{TAX_ID, signed};
use crate::support::*;

const SCOPE: &str = "app:read_pis person:details_pis";

async fn body(w: &World, changes: Value) -> Value {
    let usual = json!({
        "grant_type": "pis_auth", "scope": SCOPE,
        "signed_content": signed(TAX_ID, &w.nonce("PATIENT_APP").await), "signed_content_encoding": "base64",
    });
    json!({"token": merged(merged(usual, w.credentials("PATIENT_APP")), changes)})
}

async fn sign_in(w: &World, changes: Value) -> Reply {
    w.public("POST /api/pis/sign-in")
        .api_key(&w["PATIENT_APP_SECRET"])
        .json(body(w, changes).await)
        .await
}

async fn trusting() -> World {
    let w = World::with_verifier().await;
    w.make_patient_app_trusted().await;
    w
}

#[tokio::test]
async fn one_step_logs_in_approves_and_exchanges() {
    let w = trusting().await;
    let reply = sign_in(&w, json!({})).await.ignored(&[]);
    assert_eq!(keys(&reply.json), "data meta");
    let tokens = Tokens::from(reply.data(201));
    assert_eq!(
        keys(&tokens.data["details"]),
        "app_id applicant_person_id applicant_user_id client_id grant_type person_id redirect_uri refresh_token scope"
    );
    assert_eq!(tokens.data["user"]["person_id"], w["PATIENT_PERSON_ID"]);
    let approval = &w
        .public("GET /api/pis/apps")
        .bearer(&tokens.access)
        .await
        .entries(1)[0];
    assert_eq!(
        (&approval["id"], &approval["scope"]),
        (&tokens.data["details"]["app_id"], &json!(SCOPE))
    );
    w.refresh(&tokens.refresh, w.credentials("PATIENT_APP"))
        .await
        .is(201);

    sign_in(&w, json!({"scope": "client:read"}))
        .await
        .refused(401, "Scope is not allowed by user role.");
    assert_eq!(
        (w.db.count("logins").await, w.db.count("sessions").await),
        (0, 1)
    );
}

#[tokio::test]
async fn the_key_the_secret_and_the_grant_are_checked_in_that_order() {
    let w = trusting().await;
    for route in ["POST /api/pis/sign-in", "POST /api/pis/confidant/sign-in"] {
        w.public(route).await.refused(401, "Api key is not set");
        w.public(route)
            .api_key("wrong")
            .await
            .refused(401, "Invalid api key");
        w.public(route)
            .api_key(&w["MIS_API_KEY"])
            .await
            .is(403)
            .hints("person:login");
    }
    sign_in(&w, json!({"grant_type": "password", "signed_content": ""}))
        .await
        .refused(401, "Grant type not allowed.");
    sign_in(&w, json!({"grant_type": ""}))
        .await
        .refused(422, "Request must include grant_type.");
    sign_in(&w, json!({"client_secret": "", "signed_content": ""}))
        .await
        .invalid(&["client_secret", "signed_content"]);
    sign_in(&w, json!({"client_secret": w["CLINIC_SECRET"]}))
        .await
        .refused(401, "Invalid client id or secret.");

    let not_allowed = "Client is not allowed to issue access token.";
    w.allow_grants("MIS", &["pis_auth"]).await;
    let another_client = json!({"client_id": w["MIS_ID"], "client_secret": w["MIS_API_KEY"]});
    sign_in(&w, another_client)
        .await
        .refused(401, not_allowed)
        .hints("trusted_person:login");
    let anothers_nonce = json!({"signed_content": signed(TAX_ID, &w.nonce("FRONT_END").await)});
    sign_in(&w, anothers_nonce)
        .await
        .is(401)
        .with("reason", "nonce_of_another");
    w.allow_grants("PATIENT_APP", &["password"]).await;
    sign_in(&w, json!({}))
        .await
        .refused(401, not_allowed)
        .hints("pis_auth");

    let ready = body(&w, json!({})).await;
    w.block_client("PATIENT_APP", true).await;
    let blocked = w
        .public("POST /api/pis/sign-in")
        .api_key(&w["PATIENT_APP_SECRET"])
        .json(ready)
        .await;
    blocked.refused(401, "Client is blocked");
}

#[tokio::test]
async fn a_confidants_signature_stands_beside_the_wrapper_and_needs_its_own_scope() {
    let w = trusting().await;
    let post = |body| {
        w.public("POST /api/pis/confidant/sign-in")
            .api_key(&w["PATIENT_APP_SECRET"])
            .json(body)
    };
    let mut inside = body(&w, json!({})).await;
    post(inside.clone())
        .await
        .invalid(&["signed_content", "signed_content_encoding"]);
    for name in ["signed_content", "signed_content_encoding"] {
        inside[name] = inside["token"]
            .as_object_mut()
            .unwrap()
            .remove(name)
            .unwrap();
    }
    let beside = inside;
    post(beside.clone())
        .await
        .ignored(&[])
        .refused(401, "Digital signature timestamp is expired");

    w.change_stock(
        "client_type",
        "TRUSTED_PIS",
        json!({"scope": format!("{SCOPE} trusted_person:login")}),
    )
    .await;
    post(beside)
        .await
        .is(403)
        .hints("trusted_confidant_person:login");
    sign_in(&w, json!({})).await.is(201);
}
