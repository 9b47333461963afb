//! bcrypt hashes, as an import leaves them. These were made by Python's `bcrypt`.

use crate::support::*;

const OF_SHORT: &str = "$2b$05$HI0usQ3ZLOhV9HRhRAHZD.I6pNnwsR3.IjWjapywaAPPzBZmDI0h6";
/// Of "пароль" seven times, which is 84 bytes.
const OF_LONG: &str = "$2b$04$srvFe8CYwTB07Snakjs51OlEq82tJBXhCDKNSCSVYYPTOBtAKuD2S";
const OF_EARLIER: &str = "$2b$04$sQ/XbrjVftWApoh5dd8oTOoutiGRjFf22/K9.jvlPep8Bqdgp2qAu";

async fn doctor_with(hash: &str) -> World {
    let w = World::new().await;
    let change = format!(
        "UPDATE users SET password = '{hash}', previous_passwords = ARRAY['{OF_EARLIER}'] WHERE id = '{}'",
        w["DOCTOR_ID"]
    );
    w.db.execute(&change).await.unwrap();
    w
}

async fn doctors(w: &World, columns: &str) -> String {
    w.db.texts(&format!(
        "SELECT ({columns})::text FROM users WHERE id = '{}'",
        w["DOCTOR_ID"]
    ))
    .await
    .remove(0)
}

#[tokio::test]
async fn the_first_login_replaces_the_hash_and_nothing_else() {
    let w = doctor_with(OF_SHORT).await;
    let tokens = w.doctor_at_clinic().await;
    let the_rest = "password_set_at, updated_at, previous_passwords";
    let before = doctors(&w, the_rest).await;

    w.login("DOCTOR", json!({"password": "Short"}))
        .await
        .is(401)
        .with("reason", "wrong_password");
    assert_eq!(doctors(&w, "password").await, OF_SHORT);
    w.login("DOCTOR", json!({"password": "short"}))
        .await
        .is(201);
    assert!(
        doctors(&w, "password")
            .await
            .starts_with("$argon2id$v=19$m=47104,t=1,p=1$")
    );

    w.login("DOCTOR", json!({"password": "short"}))
        .await
        .is(201);
    w.login("DOCTOR", json!({"password": "Short"}))
        .await
        .is(401);
    assert_eq!(doctors(&w, the_rest).await, before);
    w.whoami(&tokens.access).await.is(200);
}

#[tokio::test]
async fn first_logins_at_once_all_succeed() {
    let w = doctor_with(OF_SHORT).await;
    let login = async || {
        w.login("DOCTOR", json!({"password": "short"}))
            .await
            .is(201)
    };
    tokio::join!(login(), login(), login());
    assert_eq!(
        w.db.count("audit_events WHERE action = 'login.failed'")
            .await,
        0
    );
}

#[tokio::test]
async fn a_slip_past_the_72nd_byte_does_not_become_the_password() {
    let w = doctor_with(OF_LONG).await;
    let (counted, right) = ("пароль".repeat(6), "пароль".repeat(7));
    w.login("DOCTOR", json!({"password": format!("{counted}a slip")}))
        .await
        .is(201);
    assert!(doctors(&w, "password").await.starts_with("$argon2id$"));
    w.login("DOCTOR", json!({"password": right})).await.is(201);
    w.login("DOCTOR", json!({"password": "пароль".repeat(5)}))
        .await
        .is(401);

    // A password that is set here counts whole.
    let new = "ключик".repeat(7);
    w.admin("PATCH /admin/users/$DOCTOR_ID")
        .json(json!({"user": {"password": new}}))
        .await
        .is(200);
    w.login("DOCTOR", json!({"password": "ключик".repeat(6)}))
        .await
        .is(401);
    w.login("DOCTOR", json!({"password": new})).await.is(201);
}

#[tokio::test]
async fn a_change_of_password_reads_the_old_hashes() {
    let w = doctor_with(OF_SHORT).await;
    let change = |current: &str, new: &str| {
        let body = json!({"user": {"current_password": current, "password": new}});
        w.admin("PATCH /admin/users/$DOCTOR_ID/actions/change_password")
            .json(body)
    };
    change("wrong", "a new password at last")
        .await
        .invalid(&["current_password"]);
    change("short", "the one before this")
        .await
        .is(422)
        .with("reason", "password_reused");
    change("short", "a new password at last").await.is(200);
}
