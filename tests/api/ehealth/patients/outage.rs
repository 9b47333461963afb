//! A register that fails or hangs holds up patients, and no one else.

use crate::support::servers::register::Register;
use crate::support::servers::verifier::{TAX_ID, signed};
use crate::support::*;

#[tokio::test]
async fn any_answer_but_the_published_one_is_a_503_that_spends_nothing() {
    let (register, w) = Register::with_world(&[]).await;
    w.set_tax_id("PATIENT", TAX_ID).await;
    register.put(&w, 30, json!({"id": w["PATIENT_PERSON_ID"]}));
    let login = w.at_front_end("PATIENT").await;
    let tokens = w.sign_in_with(&login, "PATIENT_APP", "person:read").await;
    let signed = signed(TAX_ID, &w.nonce("FRONT_END").await);
    let requests = || {
        let app = json!({"client_id": w["PATIENT_APP_ID"], "scope": "person:read"});
        [
            w.login_signed(&signed, json!({})),
            w.approve(&login, app),
            w.refresh(&tokens.refresh, w.credentials("PATIENT_APP")),
        ]
    };

    let person = register.records().persons[0].clone();
    let changed = |changes| json!({"data": merged(person.clone(), changes)});
    for (status, reply) in [
        (500, changed(json!({}))),
        (401, json!({})),
        (200, json!("a login page")),
        (200, changed(json!({"confidants": null}))),
        (200, changed(json!({"id": NOTHING}))),
    ] {
        register.records().fixed_reply = Some(("", status, reply));
        for request in requests() {
            let refusal = request.await.is(503).with("reason", "register_unavailable");
            assert_eq!(refusal.header("retry-after"), "1");
        }
    }
    register.records().fixed_reply = None;
    for request in requests() {
        request.await.is(201);
    }
}

#[tokio::test]
async fn while_it_hangs_no_connection_is_held_and_only_so_many_calls_are_made() {
    let limits = [
        ("MITHRIL_DB_POOL_SIZE", "1"),
        ("MITHRIL_REGISTER_MAX_CALLS", "3"),
    ];
    let (register, w) = Register::with_world(&limits).await;
    w.set_tax_id("PATIENT", TAX_ID).await;
    w.set_tax_id("DOCTOR", "9900000033").await;
    register.put(&w, 30, json!({"id": w["PATIENT_PERSON_ID"]}));
    let login = w.at_front_end("PATIENT").await;
    let tokens = w.sign_in_with(&login, "PATIENT_APP", "person:read").await;
    let refresh = |w: &World| w.refresh(&tokens.refresh, w.credentials("PATIENT_APP"));
    let app = json!({"client_id": w["PATIENT_APP_ID"], "scope": "person:read"});
    let mut waiting = vec![
        w.login_signed(&signed(TAX_ID, &w.nonce("FRONT_END").await), json!({})),
        w.approve(&login, app),
    ];
    waiting.extend([(); 3].map(|()| refresh(&w)));

    let before = register.calls();
    register.set_slow(true);
    let others_work = async {
        until("three calls", async || register.calls() == before + 3).await;
        let doctor = w.doctor_at_clinic().await;
        w.refresh(&doctor.refresh, json!({})).await.is(201);
        let at_work = json!({"grant_type": "digital_signature"});
        w.login_as("9900000033", at_work).await.is(201);
        w.gateway("GET /api/pis/person")
            .bearer(&tokens.access)
            .await
            .is(200);
        // It takes the patient's lock.
        w.change_user("PATIENT", json!({"settings": {}}))
            .await
            .is(200);
        assert_eq!(register.calls(), before + 3);
        register.set_slow(false);
    };
    let waiting = join_all(waiting.into_iter().map(Call::into_future));
    for reply in tokio::join!(waiting, others_work).0 {
        reply.is(201);
    }

    let impatient = [("MITHRIL_REGISTER_TIMEOUT_SECONDS", "1")];
    let impatient = w.replica(&register.settings(&impatient)).await;
    register.set_slow(true);
    refresh(&impatient)
        .await
        .is(503)
        .with("reason", "register_unavailable");
}
