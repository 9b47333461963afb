//! A patient's own token names the patient as its applicant, and is still no confidant's.

use crate::support::*;

fn applicant(fields: &Value) -> Value {
    json!([
        fields["person_id"],
        fields["applicant_person_id"],
        fields["applicant_user_id"]
    ])
}

fn claims(jwt: &str) -> Value {
    let decoded = jsonwebtoken::dangerous::insecure_decode::<Value>(jwt);
    decoded.unwrap().claims
}

#[tokio::test]
async fn wherever_the_token_is_shown_the_patient_is_the_applicant() {
    let w = World::with(&[("ACCESS_TOKEN_JWT", "true")]).await;
    let person = &w["PATIENT_PERSON_ID"];
    let own = json!([person, person, w["PATIENT_ID"]]);
    let login = w.at_front_end("PATIENT").await;
    let request = json!({"client_id": w["PATIENT_APP_ID"], "scope": "openid person:read"});
    let code = w.approve(&login, request).await.data(201);
    let app = w.credentials("PATIENT_APP");
    let exchanged = w.exchange(&code["value"].text(), app.clone()).await;
    let tokens = Tokens::from(exchanged.data(201));
    let refreshed = w.refresh(&tokens.refresh, app).await.data(201);
    let verify = format!("GET /admin/tokens/{}/verify", tokens.access);
    let verified = w.private(&verify).await.data(200);
    for token in [&code, &tokens.data, &refreshed, &verified] {
        assert_eq!(applicant(&token["details"]), own);
    }
    assert_eq!(applicant(&claims(&tokens.access)), own);
    let at_gateway = async || {
        let check = w.gateway("GET /api/pis/person").bearer(&tokens.access);
        let metadata = check.await.is(200).header("x-consumer-metadata").parse();
        applicant(&metadata.unwrap())
    };
    assert_eq!(at_gateway().await, own);

    let stored = "sessions WHERE applicant_user_id IS NOT NULL";
    assert_eq!(w.db.count(stored).await, 0);
    let standard = w
        .public("POST /oauth/token")
        .basic(&w["PATIENT_APP_ID"], &w["PATIENT_APP_SECRET"])
        .form(&[
            ("grant_type", "refresh_token"),
            ("refresh_token", &tokens.refresh),
        ]);
    let standard = standard.await.is(200).json;
    for jwt in ["access_token", "id_token"] {
        assert_eq!(claims(&standard[jwt].text()).get("act"), None);
    }

    // The cached token follows its client's type.
    w.change_stock("client_type", "PIS", json!({"allow_confidants": false}))
        .await;
    assert_eq!(at_gateway().await, json!([null, null, null]));
}

#[tokio::test]
async fn a_doctor_who_has_a_person_id_is_no_patient_at_the_clinic() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.data;
    assert_eq!(token["user"]["person_id"], w["DOCTOR_PERSON_ID"]);
    assert_eq!(applicant(&token["details"]), json!([null, null, null]));
}
