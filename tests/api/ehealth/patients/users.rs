//! A patient's user: what it needs, and how it is told from others with the same number.

use crate::support::console::Console;
use crate::support::servers::register::Register;
use crate::support::servers::verifier::TAX_ID;
use crate::support::*;

#[tokio::test]
async fn a_tax_id_and_a_person_id_are_enough_for_a_user() {
    let w = World::with_verifier().await;
    let w = w.replica(&[("USER_2FA_ENABLED", "true")]).await;
    let create = |user| w.admin("POST /admin/users").json(json!({"user": user}));
    let patient = json!({"tax_id": "9900000033", "person_id": NOTHING});
    for lacking in ["tax_id", "person_id"] {
        let reply = create(merged(patient.clone(), json!({lacking: null}))).await;
        reply.invalid(&["email", "password"]);
    }
    for needs_an_address in [
        json!({"password": "a long password"}),
        json!({"invite": true}),
    ] {
        let reply = create(merged(patient.clone(), needs_an_address)).await;
        reply.invalid(&["email"]);
    }
    assert_eq!(create(patient).await.data(201)["email"], Value::Null);
    assert_eq!(w.db.count("users WHERE password IS NULL").await, 1);
    assert_eq!(w.db.count("authentication_factors").await, 0);
}

#[tokio::test]
async fn a_blocked_twin_does_not_lock_the_patient_out() {
    let w = World::with_verifier().await;
    w.set_tax_id("PHARMACIST", TAX_ID).await;
    let login = || w.login_as(TAX_ID, json!({}));
    login().await.is(401).with("reason", "person_ambiguous");
    w.act_on_user("PHARMACIST", "block").await;
    assert_eq!(login().await.data(201)["user_id"], w["PATIENT_ID"]);
    w.act_on_user("PATIENT", "block").await;
    login().await.refused(401, "User blocked.");
}

#[tokio::test]
async fn the_console_says_that_deleting_a_patient_does_not_keep_them_out() {
    let (_register, with_register) = Register::with_world(&[]).await;
    let without = with_register.replica(&[("MITHRIL_REGISTER_URL", "")]).await;
    for (w, can_return) in [(&with_register, true), (&without, false)] {
        let mut console = Console::of(w, "ADMIN").await;
        let page = console.open("/users/$PATIENT_ID/delete").await;
        assert_eq!(page.is(200).text.contains("block them instead"), can_return);
    }
}
