//! The console hands over only what its receiver can use.

use crate::support::console::{Console, handed_over};
use crate::support::tab::Tab;
use crate::support::*;

#[tokio::test]
async fn a_public_app_gets_no_secret_and_an_administrator_gets_the_console() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let kind = w.id_of("client_type", "PIS").await;
    let app = [
        ("name", "App"),
        ("client_type_id", &kind),
        ("is_public", "on"),
    ];
    console.change("/clients/new", &app).await;
    let id = console.id();
    let uris = [("redirect_uris", "https://app.example/callback")];
    let page = console
        .change(&format!("/clients/{id}/connect"), &uris)
        .await;
    assert_eq!(handed_over(&page, "Client id"), id);
    for absent in ["Copy the secret", "Client secret", "Replace the secret"] {
        assert!(!page.text.contains(absent), "{absent}");
    }
    let connection = w
        .first_of(&format!("/admin/clients/{id}/connections"))
        .await;
    let path = connection.replace("/admin", "") + "/new-secret";
    console.open(&path).await.says("A public app has no secret");
    console.tab.submit(&w, &[("keep_old_for", "0")]).await;
    w.events("connection.secret_rotated", 0).await;

    w.connect("ADMIN_CLIENT", "ADMIN_CLIENT", &w["REDIRECT_URI"])
        .await
        .is(201);
    let role = w.id_of("role", "MITHRIL ADMIN").await;
    let colleague = [
        ("email", "colleague@clinic.example"),
        ("client_id", "$ADMIN_CLIENT_ID"),
        ("role_id", &role),
    ];
    let page = console.change("/users/invite", &colleague).await;
    assert_eq!(handed_over(&page, "Console"), format!("{ISSUER}/console"));
    assert!(!page.text.contains("A sign-in link to try"));

    let link = handed_over(&page, "Invitation").replace(ISSUER, "");
    let (mut tab, _) = Tab::visit(&w, &format!("{link}&ui_locales=en")).await;
    let password = "a quiet harbour at dawn";
    let chosen = [("password", password), ("password_again", password)];
    let page = tab.press(&w, &chosen).await;
    page.says("Sign in with the new one").says(colleague[0].1);
    let page = tab.press(&w, &[colleague[0], chosen[0]]).await;
    page.says("<h1>Overview</h1>");
}
