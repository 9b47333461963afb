//! A signature in a sign-in link, in place of the password page.

use crate::support::servers::verifier::{TAX_ID, answered, signed};
use crate::support::tab::{PASSWORD_FORM, Tab, link};
use crate::support::*;

async fn signed_link(w: &World) -> Value {
    let user_data = signed(TAX_ID, &w.nonce("PATIENT_APP").await);
    json!({"client_id": w["PATIENT_APP_ID"], "scope": "person:read", "user_data": user_data})
}

#[tokio::test]
async fn a_signature_in_the_link_goes_straight_to_consent_and_no_further() {
    let w = World::with_verifier().await;
    let asked = signed_link(&w).await;
    let mut tab = Tab {
        url: link(&w, asked.clone()),
        cookie: String::new(),
        hidden: Vec::new(),
    };
    w.public(&format!("HEAD {}", tab.url)).await.is(200);
    let page = tab
        .load(w.public(&format!("GET {}", tab.url)))
        .await
        .is(200)
        .says("Allow access?")
        .ignored(&[]);
    assert!(!page.text.contains("user_data") && !page.text.contains("choose_factor"));

    // Whoever has held the signature must not be able to set a second factor.
    tab.submit(&w, &[("step", "choose_factor")])
        .await
        .says("Allow access?");
    tab.submit(&w, &[("step", "enrol"), ("type", "TOTP")])
        .await
        .is(400)
        .says("wrong_step");

    // A reload is harmless in this browser, until the decision.
    let reload = || w.public(&format!("GET {}", link(&w, asked.clone())));
    tab.load(reload()).await.says("Allow access?");
    let allowed = tab.submit(&w, &[("decision", "allow")]).await.is(303);
    assert!(
        tab.load(reload())
            .await
            .header("location")
            .contains("error=access_denied")
    );
    let code = query_param(allowed.header("location"), "code").unwrap();
    assert_eq!(
        w.exchange(&code, w.credentials("PATIENT_APP"))
            .await
            .data(201)["user_id"],
        w["PATIENT_ID"]
    );
}

#[tokio::test]
async fn a_signature_that_fails_goes_back_to_the_app_with_its_message() {
    let w = World::with_verifier().await;
    let spent = signed_link(&w).await;
    Tab::open(&w, spent.clone(), "").await;
    let unset = w.replica(&[]).await;
    for (server, user_data, error, description) in [
        (
            &w,
            spent["user_data"].text(),
            "access_denied",
            "JWT is invalid.",
        ),
        (
            &w,
            signed(TAX_ID, &w.nonce("CLINIC").await),
            "access_denied",
            "JWT is invalid.",
        ),
        (
            &w,
            "not base64!".into(),
            "access_denied",
            "Invalid signed content",
        ),
        (
            &w,
            answered(424, json!({})),
            "temporarily_unavailable",
            "The signature could not be verified. Try later",
        ),
        (
            &unset,
            "AAAA".into(),
            "access_denied",
            "Login by digital signature is not set up",
        ),
    ] {
        let url = link(&w, merged(spent.clone(), json!({"user_data": user_data})));
        let reply = server.public(&format!("GET {url}")).await.is(303);
        let answer = ["error", "error_description", "state"]
            .map(|name| query_param(reply.header("location"), name));
        assert_eq!(answer.map(Option::unwrap), [error, description, "s 1"]);
    }

    let get = async |changes| {
        w.public(&format!(
            "GET {}",
            link(&w, merged(signed_link(&w).await, changes))
        ))
        .await
    };
    get(json!({"scope": "client:read"}))
        .await
        .is(400)
        .says("role_scope_missing");
    get(json!({"redirect_uri": "https://elsewhere.example"}))
        .await
        .is(400)
        .says("redirect_uri_not_registered");
}

#[tokio::test]
async fn a_signer_with_no_address_is_shown_by_name_or_else_by_number() {
    let w = World::with_verifier().await;
    for (change, shown) in [
        ("email = NULL, password = NULL", "Демо-пацієнт"),
        ("settings = '{}'", TAX_ID),
    ] {
        w.db.execute(&format!(
            "UPDATE users SET {change} WHERE tax_id = '{TAX_ID}'"
        ))
        .await
        .unwrap();
        w.public(&format!("GET {}", link(&w, signed_link(&w).await)))
            .await
            .says(&format!("<strong>{shown}</strong>"));
    }
}

#[tokio::test]
async fn a_signatures_consent_that_has_expired_leads_back_to_the_app() {
    let w = World::with_verifier().await;
    let (mut tab, consent) = Tab::visit(&w, &link(&w, signed_link(&w).await)).await;
    consent.says("Allow access?");

    w.clock.advance(16 * 60);
    let page = tab.submit(&w, &[("decision", "allow")]).await;
    let page = page.is(400).says("error=login_required");
    let page = page.says("Send a link with a new signature");
    assert!(!page.text.contains(PASSWORD_FORM));
}
