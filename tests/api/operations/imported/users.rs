//! Users as only an import makes them: with no e-mail address or no password.

use crate::support::*;

async fn set(w: &World, user: &str, columns: &str) {
    w.db.execute(&format!(
        "UPDATE users SET {columns} WHERE id = '{}'",
        w.of(user, "ID")
    ))
    .await
    .unwrap();
}

#[tokio::test]
async fn a_user_with_no_address_is_vouched_for_and_shown() {
    let w = World::new().await;
    set(&w, "PATIENT", "email = NULL, password = NULL").await;
    set(&w, "PHARMACIST", "email = NULL").await;
    let tokens = w.sign_in("PATIENT", "PATIENT_APP", "app:read_pis").await;
    assert_eq!(
        w.whoami(&tokens.access).await.data(200).get("email"),
        Some(&Value::Null)
    );
    w.login_for_patient("CONFIDANT").await.is(201);

    let change = |fields| {
        w.admin("PATCH /admin/users/$PATIENT_ID")
            .json(json!({"user": fields}))
    };
    assert_eq!(
        change(json!({"tax_id": "3012345678"})).await.data(200)["email"],
        Value::Null
    );
    assert_eq!(
        change(json!({"email": "Late@x.example"})).await.data(200)["email"],
        "late@x.example"
    );
}

#[tokio::test]
async fn a_user_with_no_address_can_enrol_a_factor() {
    let w = World::new().await;
    set(&w, "DOCTOR", "email = NULL").await;
    w.enrol_app("DOCTOR").await;
    assert_eq!(
        w.db.count("authentication_factors WHERE seed IS NOT NULL")
            .await,
        1
    );
}

#[tokio::test]
async fn no_password_opens_an_account_that_has_none_until_one_is_set() {
    let w = World::new().await;
    set(&w, "DOCTOR", "password = NULL").await;
    w.login("DOCTOR", json!({}))
        .await
        .is(401)
        .with("reason", "wrong_password");
    let body =
        json!({"user": {"current_password": "anything at all", "password": "a first password"}});
    let change = w
        .admin("PATCH /admin/users/$DOCTOR_ID/actions/change_password")
        .json(body);
    change.await.invalid(&["current_password"]);

    let body = json!({"user": {"password": "a first password"}});
    w.admin("PATCH /admin/users/$DOCTOR_ID")
        .json(body)
        .await
        .is(200);
    w.login("DOCTOR", json!({"password": "a first password"}))
        .await
        .is(201);
}
