//! What the register's adapter reports of a relationship, under the register's own id.

use crate::support::*;

const ALL: &str = "/admin/confidant_relationships";

fn of(w: &World, confidant: &str, changes: Value) -> Value {
    let usual = json!({
        "person_id": w["PATIENT_PERSON_ID"], "confidant_person_id": w.of(confidant, "PERSON_ID"),
        "verification_status": "IN_REVIEW",
    });
    json!({"relationship": merged(usual, changes)})
}

#[tokio::test]
async fn a_relationship_keeps_the_registers_id_and_in_review_is_not_verified() {
    let allowed = (
        "PIS_NOT_VERIFIED_RELATIONSHIP_SCOPES_ALLOWED",
        "person:read",
    );
    let w = World::with(&[allowed]).await;
    let post = |confidant| {
        let body = of(&w, confidant, json!({"id": NOTHING}));
        w.admin(&format!("POST {ALL}")).json(body)
    };
    let finish = |at| format!("UPDATE upgrades SET finished_at = {at}");
    w.db.execute(&finish("NULL")).await.unwrap();
    post("DOCTOR").await.invalid(&["verification_status"]);
    w.db.execute(&finish("now()")).await.unwrap();

    assert_eq!(post("DOCTOR").await.ignored(&[]).data(201)["id"], NOTHING);
    post("PHARMACIST").await.invalid(&["id"]);
    let login = w.login_for_patient("DOCTOR").await.data(201)["value"].text();
    let tokens = w.sign_in_with(&login, "PATIENT_APP", "person:read person:write");
    assert_eq!(tokens.await.data["details"]["scope"], "person:read");
}

#[tokio::test]
async fn put_creates_once_and_finds_a_relationship_that_has_another_id() {
    let w = World::new().await;
    let put = |id: &str, body| w.admin(&format!("PUT {ALL}/{id}")).json(body);
    let partial = json!({"relationship": {"is_active": false}});
    put(NOTHING, partial).await.is(404);
    let whole = || put(NOTHING, of(&w, "DOCTOR", json!({})));
    whole().header("If-Match", "*").await.is(412);
    for reply in join_all([(); 4].map(|()| whole().into_future())).await {
        assert_eq!(reply.data(200)["id"], NOTHING);
    }
    w.events("confidant_relationship.created", 3).await;

    let login = w.login_for_patient("CONFIDANT").await.data(201)["value"].text();
    let token = w.sign_in_with(&login, "PATIENT_APP", "person:read").await;
    let id = uuid::Uuid::new_v4().to_string();
    let ended = put(&id, of(&w, "CONFIDANT", json!({"is_active": false}))).await;
    assert_eq!(ended.data(200)["id"], id);
    w.whoami(&token.access).await.is(401);
    assert_eq!(w.db.count("confidant_relationships").await, 3);
}
