//! `MITHRIL_ADMIN_MFA=required`.

use crate::support::console::Console;
use crate::support::tab::Tab;
use crate::support::*;

const REQUIRED: Settings = &[("MITHRIL_ADMIN_MFA", "required")];
const REASON: &str = "second_factor_required";

fn at_admin_client(w: &World) -> Value {
    json!({"client_id": w["ADMIN_CLIENT_ID"], "scope": "user:read client:read"})
}

/// Lets the administrators' client exchange codes, and returns its credentials.
async fn connect_admin_client(w: &World) -> Value {
    let connection = w.connect("ADMIN_CLIENT", "ADMIN_CLIENT", &w["REDIRECT_URI"]);
    json!({"client_id": w["ADMIN_CLIENT_ID"], "client_secret": connection.await.data(201)["secret"]})
}

#[tokio::test]
async fn an_administrator_with_no_factor_is_led_to_enrol_and_no_one_else_is() {
    let w = World::with(REQUIRED).await;
    let client = connect_admin_client(&w).await;
    assert_eq!(
        w.login("DOCTOR", json!({})).await.data(201)["name"],
        "access_token"
    );
    w.half_login("ADMIN", json!({}), "REQUEST_FACTOR").await;
    let half = w
        .half_login("ADMIN", at_admin_client(&w), "REQUEST_FACTOR")
        .await;
    w.public("GET /admin/users").bearer(&half).await.is(401);

    w.next_totp_step();
    let (app, half) = w.scan_new_app(&half).await;
    let confirm = w.user_action("approve_factor", &half, json!({"otp": app.code(&w, 0)}));
    let token = confirm.await.data(201)["value"].text();
    w.public("GET /admin/users").bearer(&token).await.is(200);

    w.next_totp_step();
    let half = w.half_login("ADMIN", json!({}), "REQUEST_OTP").await;
    let login = w.answer(&half, app.code(&w, 0)).await.data(201)["value"].text();
    let code = w.approve(&login, at_admin_client(&w)).await.data(201)["value"].text();
    let tokens = w.exchange(&code, client.clone()).await.data(201);
    let refreshed = w
        .refresh(&tokens["details"]["refresh_token"].text(), client)
        .await;
    let token = refreshed.data(201)["value"].text();
    w.public("GET /admin/users").bearer(&token).await.is(200);

    let factor = w
        .first_of("/admin/users/$ADMIN_ID/authentication_factors")
        .await;
    w.admin(&format!("PATCH {factor}/actions/disable"))
        .await
        .is(200);
    w.public("GET /admin/users").bearer(&token).await.is(401);
    w.half_login("ADMIN", at_admin_client(&w), "REQUEST_FACTOR")
        .await;
}

#[tokio::test]
async fn another_services_word_gives_no_administrators_token_and_a_program_needs_no_factor() {
    let w = World::with(REQUIRED).await;
    connect_admin_client(&w).await;
    let vouch = w.admin("POST /admin/users/$ADMIN_ID/tokens/access");
    vouch
        .json(json!({"token": at_admin_client(&w)}))
        .await
        .is(403)
        .with("reason", REASON);
    let login = w.at_front_end("ADMIN").await;
    w.approve(&login, at_admin_client(&w))
        .await
        .is(403)
        .with("reason", REASON);

    let job = w.service_client(None).await;
    let token = w.service_token(&job, &[]).await.json["access_token"].text();
    w.public("GET /admin/users").bearer(&token).await.is(200);
}

#[tokio::test]
async fn what_a_password_opened_before_the_setting_is_closed_by_it() {
    let before = World::new().await;
    let w = before.replica(REQUIRED).await;
    let client = connect_admin_client(&w).await;
    let own = before.login("ADMIN", at_admin_client(&w)).await.data(201)["value"].text();
    let login = before.login("ADMIN", json!({})).await.data(201)["value"].text();
    let code = before.approve(&login, at_admin_client(&w)).await.data(201)["value"].text();
    let approved = w.exchange(&code, client).await.data(201)["value"].text();
    for token in [own, approved] {
        for route in ["GET /admin/users", "GET /clients"] {
            before.public(route).bearer(&token).await.is(200);
            w.public(route)
                .bearer(&token)
                .await
                .is(403)
                .with("reason", REASON);
        }
    }

    let tab = Console::of(&before, "ADMIN").await.tab;
    let (mut tab, page) = tab.beside(&w, "/console/users?ui_locales=en").await;
    page.says(r#"name="password""#);
    let credentials = [
        ("email", &*w["ADMIN_EMAIL"]),
        ("password", &w["ADMIN_PASSWORD"]),
    ];
    let page = tab.press(&w, &credentials).await;
    assert!(!page.text.contains("<h1>Users</h1>"));
    tab.enrol_app(&w).await;
    tab.go(&w, "/console/users?ui_locales=en")
        .await
        .says("<h1>Users</h1>");
}

#[tokio::test]
async fn someone_who_is_promoted_while_staying_signed_in_signs_in_again() {
    let w = World::with(REQUIRED).await;
    connect_admin_client(&w).await;
    let mut tab = Tab::staying(&w, "DOCTOR", json!({})).await;
    w.give_role("DOCTOR", "ADMIN_CLIENT", "MITHRIL ADMIN").await;
    tab.follow(&w, at_admin_client(&w))
        .await
        .says(r#"name="password""#);
}
