//! A patient's app has an API key, and may be the broker of itself.

use crate::support::*;

const CALL: &str = "GET /api/pis/person";

fn make_broker(w: &World, scopes: &str) -> Call {
    let priv_settings = json!({"access_type": "BROKER", "broker_scopes": scopes});
    w.admin("PATCH /admin/clients/$PATIENT_APP_ID")
        .json(json!({"client": {"priv_settings": priv_settings}}))
}

#[tokio::test]
async fn its_key_is_verified_and_opens_only_the_rules_that_name_a_scope_of_its_type() {
    let rules = tempfile::NamedTempFile::new().unwrap();
    let text = "routes:
  - {path: /open, methods: [GET], scopes: [], auth: api_key}
  - {path: /own, methods: [GET], scopes: [person:read], auth: api_key}
  - {path: /events, methods: [GET], scopes: [event:read], auth: api_key}";
    std::fs::write(&rules, text).unwrap();
    let w = World::with(&[("MITHRIL_GATEWAY_CONFIG", rules.path().to_str().unwrap())]).await;
    for (path, status) in [("/own", 200), ("/events", 403), ("/open", 401)] {
        let check = w.gateway(&format!("GET {path}"));
        check.api_key(&w["PATIENT_APP_SECRET"]).await.is(status);
        let question = json!({"user_id": w["PATIENT_ID"], "client_id": w["PATIENT_APP_ID"], "method": "GET", "path": path});
        let explained = w.admin("POST /admin/explain").json(question).await;
        assert_eq!(explained.data(200)["allowed"], status == 200, "{path}");
    }

    let verify = || w.private("GET /admin/api_key/$PATIENT_APP_SECRET/verify");
    let details = &verify().await.data(200)["details"];
    assert_eq!(details["client_id"], w["PATIENT_APP_ID"]);
    w.make_patient_app_trusted().await;
    verify().await.is(200).says("trusted_person:login");
    w.block_client("PATIENT_APP", true).await;
    verify().await.refused(401, "Client is blocked");
}

#[tokio::test]
async fn as_a_broker_it_needs_its_own_key_and_serves_no_other_client() {
    let w = World::new().await;
    let finish = |at| format!("UPDATE upgrades SET finished_at = {at}");
    w.db.execute(&finish("NULL")).await.unwrap();
    let too_early = make_broker(&w, "person:read").await;
    too_early.invalid(&["priv_settings.access_type"]);
    w.db.execute(&finish("now()")).await.unwrap();
    make_broker(&w, "person:read declaration:read")
        .await
        .is(200);
    w.change_client("PATIENT_APP", json!({"name": "Renamed"}))
        .await;

    let token = w.sign_in("PATIENT", "PATIENT_APP", "person:read").await;
    let call = || w.gateway(CALL).bearer(&token.access);
    let key = &w["PATIENT_APP_SECRET"];
    call().await.refused(401, "API-KEY header required");
    call().api_key(key).await.is(200);
    let verify = format!("GET /admin/tokens/{}/verify", token.access);
    w.private(&verify).api_key(key).await.is(200);
    let question = json!({
        "user_id": w["PATIENT_ID"], "client_id": w["PATIENT_APP_ID"],
        "method": "GET", "path": "/api/pis/person",
    });
    let explained = w.admin("POST /admin/explain").json(question).await;
    assert_eq!(explained.data(200)["allowed"], true);

    let doctor = w.doctor_at_clinic().await.access;
    let for_a_clinic = w.gateway("GET /api/declarations").bearer(&doctor);
    let refusal = for_a_clinic.api_key(key).await;
    refusal.is(401).with("reason", "not_a_broker");

    make_broker(&w, "declaration:read").await.is(200);
    let refusal = call().api_key(key).await;
    refusal.refused(403, "Scope is not allowed by broker");
}
