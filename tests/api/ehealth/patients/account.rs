//! A patient who has only a signature opens their account page from their app.

use crate::support::console::between;
use crate::support::servers::verifier::{TAX_ID, signed};
use crate::support::tab::{ACCOUNT, FACTOR_PAGE, PASSWORD_FORM, Tab};
use crate::support::*;

const OVERVIEW: &str = "Who has my approval";

async fn link_from(w: &World, client: &str, drfo: &str) -> String {
    let query = url::form_urlencoded::Serializer::new(String::new())
        .append_pair("client_id", w.of(client, "ID"))
        .append_pair("user_data", &signed(drfo, &w.nonce(client).await))
        .finish();
    format!("{ACCOUNT}&{query}")
}

#[tokio::test]
async fn they_see_and_withdraw_their_own_and_their_confidants_approvals() {
    let w = World::with_verifier().await;
    let only_a_signature =
        format!("UPDATE users SET email = NULL, password = NULL WHERE tax_id = '{TAX_ID}'");
    w.db.execute(&only_a_signature).await.unwrap();
    let own = w.sign_in("PATIENT", "PATIENT_APP", "person:read").await;
    let login = w.login_for_patient("CONFIDANT").await.data(201)["value"].text();
    let confidants = w.sign_in_with(&login, "PATIENT_APP", "person:read").await;

    let (mut tab, page) = Tab::visit(&w, ACCOUNT).await;
    page.says("open this page from your app");
    let link = link_from(&w, "PATIENT_APP", TAX_ID).await;
    w.public(&format!("HEAD {link}")).await;
    let reply = tab.go(&w, &link).await;
    let mut page = tab
        .arrive(&w, reply)
        .await
        .says("Демо-пацієнт")
        .says("You have no password");
    assert_eq!(tab.url, ACCOUNT);
    for tokens in [own, confidants] {
        w.whoami(&tokens.access).await.is(200);
        let id = between(&page.text, r#"name="revoke" value=""#, "\"")
            .unwrap()
            .to_owned();
        page = tab.press(&w, &[("revoke", &id)]).await;
        w.whoami(&tokens.access).await.is(401);
    }

    Tab::visit(&w, &link)
        .await
        .1
        .is(400)
        .says("sign there again");
    w.clock.advance(16 * 60);
    tab.go(&w, ACCOUNT).await.says(PASSWORD_FORM);
}

#[tokio::test]
async fn the_signature_opens_the_account_page_and_nothing_else() {
    let w = World::with_verifier().await;
    w.set_tax_id("ADMIN", "9900000033").await;
    let (mut tab, reply) = Tab::visit(&w, &link_from(&w, "PATIENT_APP", "9900000033").await).await;
    tab.arrive(&w, reply).await.says(OVERVIEW);
    for page in [
        FACTOR_PAGE,
        "/account/password",
        "/account/passkeys",
        "/console",
    ] {
        tab.beside(&w, page).await.1.says(PASSWORD_FORM);
    }
    tab.follow(&w, json!({"client_id": w["PATIENT_APP_ID"]}))
        .await
        .says(PASSWORD_FORM);

    let from_a_clinic = link_from(&w, "CLINIC", TAX_ID).await;
    let anothers_nonce = from_a_clinic.replace(&w["CLINIC_ID"], &w["PATIENT_APP_ID"]);
    for link in [from_a_clinic, anothers_nonce] {
        assert!(!tab.go(&w, &link).await.is(400).text.contains(OVERVIEW));
    }
    w.db.execute("UPDATE upgrades SET finished_at = NULL")
        .await
        .unwrap();
    tab.go(&w, &link_from(&w, "PATIENT_APP", TAX_ID).await)
        .await
        .is(503);
}

#[tokio::test]
async fn another_user_leaves_the_browser_and_the_same_one_keeps_their_session() {
    let w = World::with_verifier().await;
    let patient_app = json!({"client_id": w["PATIENT_APP_ID"], "scope": "person:read"});
    for (user, next_link) in [("DOCTOR", PASSWORD_FORM), ("PATIENT", "Allow access?")] {
        let mut tab = Tab::staying(&w, user, patient_app.clone()).await;
        let link = link_from(&w, "PATIENT_APP", TAX_ID).await;
        let (mut other_tab, page) = tab.beside(&w, &link).await;
        page.says(&w["PATIENT_EMAIL"]).says(OVERVIEW);
        other_tab
            .follow(&w, patient_app.clone())
            .await
            .says(next_link);
        if user == "DOCTOR" {
            tab.go(&w, ACCOUNT).await.says(PASSWORD_FORM);
        }
    }
}
