//! A login by signature finds its signer in the register, and creates their user.

use crate::support::servers::register::Register;
use crate::support::servers::verifier::{TAX_ID, signed, valid, with_signatures};
use crate::support::*;

const NEW_USERS: &str = "users WHERE email IS NULL";

#[tokio::test]
async fn however_many_first_sign_ins_race_they_make_one_patient() {
    let (register, w) = Register::with_world(&[]).await;
    let other = w.replica(&register.settings(&[])).await;
    let person_id = register.put(&w, 30, json!({"tax_id": TAX_ID}));
    let signer = json!({"signer": {"drfo": TAX_ID, "surname": "Тестова", "given_name": "Особа"}});
    let mut calls = Vec::new();
    for replica in [&w, &other, &w, &other, &w, &other] {
        let content = json!({"jwt": w.nonce("FRONT_END").await});
        let signed = with_signatures(content, json!([merged(valid(TAX_ID), signer.clone())]));
        calls.push(replica.login_signed(&signed, json!({})).into_future());
    }
    register.set_slow(true);
    let all_have_asked = async {
        until("six searches", async || register.calls() == 6).await;
        register.set_slow(false);
    };
    let (replies, ()) = tokio::join!(join_all(calls), all_have_asked);

    let users = w.admin(&format!("GET /admin/users?tax_id={TAX_ID}")).await;
    let user = &users.entries(1)[0];
    assert_eq!(user["person_id"], person_id);
    assert_eq!(user["settings"], json!({"name": "Тестова Особа"}));
    let logins: Vec<_> = replies.into_iter().map(|reply| reply.data(201)).collect();
    assert!(logins.iter().all(|login| login["user_id"] == user["id"]));
    let login = logins[0]["value"].text();
    let tokens = w.sign_in_with(&login, "PATIENT_APP", "person:read").await;
    let call = w
        .gateway("GET /api/pis/person")
        .bearer(&tokens.access)
        .await;
    assert_eq!(call.is(200).header("x-person-id"), person_id);
}

#[tokio::test]
async fn each_refusal_has_its_message_and_creates_no_one() {
    let (register, w) = Register::with_world(&[]).await;
    let login = || w.login_as(TAX_ID, json!({}));
    let unknown = "Person with tax id or document number not found.";
    login().await.refused(401, unknown);
    let id = register.put(&w, 30, json!({"tax_id": TAX_ID, "is_active": false}));
    login().await.refused(401, unknown);
    register.put(&w, 13, json!({"id": id, "tax_id": TAX_ID}));
    let too_young = "Incorrect person age for such an action.";
    login().await.refused(401, too_young);
    register.put(&w, 30, json!({"tax_id": TAX_ID}));
    let ambiguous = "It is impossible to uniquely identify the person.";
    login().await.refused(401, ambiguous);

    register.records().persons.remove(0);
    let calls = register.calls();
    let made_up_nonce = w.login_signed(&signed(TAX_ID, "made up"), json!({})).await;
    made_up_nonce.refused(401, "JWT is invalid.");
    let older_grant = json!({"grant_type": "digital_signature"});
    w.login_as(TAX_ID, older_grant).await.is(401);
    assert_eq!(register.calls(), calls);
    w.db.execute("UPDATE upgrades SET finished_at = NULL")
        .await
        .unwrap();
    login().await.is(503).with("reason", "upgrade_unfinished");
    assert_eq!(w.db.count(NEW_USERS).await, 0);

    w.set_tax_id("PATIENT", TAX_ID).await;
    login().await.refused(401, "Person not found.");
    register.put(&w, 13, json!({"id": w["PATIENT_PERSON_ID"]}));
    login().await.refused(401, too_young);
    register.put(&w, 14, json!({"id": w["PATIENT_PERSON_ID"]}));
    login().await.is(201);
    w.act_on_user("PATIENT", "block").await;
    login().await.is(401).with("reason", "user_blocked");
}

#[tokio::test]
async fn a_signer_with_no_tax_number_is_found_by_document() {
    let (register, w) = Register::with_world(&[]).await;
    for (drfo, kind, number) in [
        ("123456789", "NATIONAL_ID", "123456789"),
        ("ВН123456", "PASSPORT", "ВН123456"),
        ("shchy 654321", "PASSPORT", "ЩЙ654321"),
    ] {
        let id = register.put(
            &w,
            30,
            json!({"document": {"type": kind, "number": number}}),
        );
        let first = w.login_as(drfo, json!({})).await.data(201);
        let user = w.whoami(&first["value"].text()).await.data(200);
        assert_eq!(user["person_id"], id);
        let again = w.login_as(number, json!({})).await.data(201);
        assert_eq!(again["user_id"], user["id"]);
    }
}

#[tokio::test]
async fn the_persons_user_is_reused_unless_it_is_an_administrators() {
    let (register, w) = Register::with_world(&[]).await;
    w.set_tax_id("PATIENT", Value::Null).await;
    register.put(
        &w,
        30,
        json!({"id": w["PATIENT_PERSON_ID"], "tax_id": TAX_ID}),
    );
    let login = w.login_as(TAX_ID, json!({})).await.data(201);
    assert_eq!(login["user_id"], w["PATIENT_ID"]);
    let user = w.admin("GET /admin/users/$PATIENT_ID").await.data(200);
    assert_eq!(user["tax_id"], TAX_ID);

    register.put(
        &w,
        30,
        json!({"id": w["ADMIN_PERSON_ID"], "tax_id": "9900000033"}),
    );
    let refusal = w.login_as("9900000033", json!({})).await;
    refusal.is(403).with("reason", "power_not_held");
    assert_eq!(w.db.count(NEW_USERS).await, 0);
}

#[tokio::test]
async fn an_employee_with_the_same_number_does_not_come_by_the_patients_records() {
    let (register, w) = Register::with_world(&[]).await;
    let employee = json!({"tax_id": TAX_ID, "person_id": null});
    w.change_user("DOCTOR", employee).await.is(200);
    let as_patient = || w.login_as(TAX_ID, json!({}));
    as_patient().await.refused(401, "Person not found.");
    register.put(&w, 30, json!({"tax_id": TAX_ID}));

    let patient = as_patient().await.data(201)["user_id"].clone();
    assert_ne!(patient, w["DOCTOR_ID"]);
    assert_eq!(as_patient().await.data(201)["user_id"], patient);
    let at_work = w.login_as(TAX_ID, json!({"grant_type": "digital_signature"}));
    assert_eq!(at_work.await.data(201)["user_id"], w["DOCTOR_ID"]);
}
