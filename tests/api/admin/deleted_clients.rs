//! A deleted client's sessions stay in the table until they expire, and open nothing.

use sqlx::Executor;

use crate::support::*;

const ID: &str = "11111111-1111-4111-8111-111111111111";

async fn create_front_end(w: &World) {
    let client = json!({
        "name": "A front end",
        "client_type_id": w.id_of("client_type", "Auth_FE").await,
        "priv_settings": {"access_type": "DIRECT", "allowed_grant_types": ["password"]},
    });
    w.admin(&format!("PUT /admin/clients/{ID}"))
        .json(json!({"client": client}))
        .await
        .is(200);
}

async fn log_in(w: &World) -> String {
    let token = w.login("DOCTOR", json!({"client_id": ID})).await.data(201)["value"].text();
    w.whoami(&token).await.is(200);
    token
}

#[tokio::test]
async fn its_tokens_stop_at_once_and_no_client_with_its_id_brings_them_back() {
    let w = World::new().await;
    let mut old_tokens: Vec<String> = Vec::new();
    for _ in 0..3 {
        create_front_end(&w).await;
        let token = log_in(&w).await;
        for old in &old_tokens {
            w.whoami(old).await.refused(401, "Invalid access token");
        }
        w.admin(&format!("DELETE /admin/clients/{ID}"))
            .await
            .is(204);
        w.whoami(&token).await.refused(401, "Invalid access token");
        w.admin(&format!("GET /admin/tokens?client_id={ID}"))
            .await
            .entries(0);
        old_tokens.push(token);
    }
    let its_sessions = format!("sessions WHERE client_id = '{ID}'");
    assert_eq!(w.db.count(&its_sessions).await, 3);
    w.clock.advance(32 * 86_400);
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count(&its_sessions).await, 0);
}

#[tokio::test]
async fn nor_does_one_that_is_created_while_it_is_being_deleted() {
    let w = World::new().await;
    create_front_end(&w).await;
    let token = log_in(&w).await;
    let its_row = format!("FROM clients WHERE id = '{ID}'");
    w.db.execute(&format!("CREATE TABLE kept AS SELECT * {its_row}"))
        .await
        .unwrap();
    let mut deleter = w.db.hold(&format!("DELETE {its_row}")).await;
    let columns = "id, name, folded_name, client_type_id, settings, priv_settings";
    let again = format!(
        "SET search_path = ''; INSERT INTO public.clients ({columns}) SELECT {columns} FROM public.kept"
    );
    let commit = async {
        w.db.until_waiting(1).await;
        deleter.execute("COMMIT").await.unwrap();
    };
    tokio::join!(w.db.execute(&again), commit).0.unwrap();
    w.whoami(&token).await.refused(401, "Invalid access token");
}

#[tokio::test]
async fn a_login_that_is_half_way_cannot_go_on() {
    let w = World::new().await;
    create_front_end(&w).await;
    let app = w.enrol_app("DOCTOR").await;
    w.next_totp_step();
    let half = w
        .half_login("DOCTOR", json!({"client_id": ID}), "REQUEST_OTP")
        .await;
    w.admin(&format!("DELETE /admin/clients/{ID}"))
        .await
        .is(204);
    w.answer(&half, app.code(&w, 0))
        .await
        .refused(401, "Invalid access token");
}
