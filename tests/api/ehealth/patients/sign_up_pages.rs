//! One's own sign-up on the pages, against reloads, old tabs and a second person at the browser.

use crate::support::servers::forms::{form, sign, sign_as, with_phone};
use crate::support::servers::register::{Register, born};
use crate::support::servers::sms::Mood;
use crate::support::tab::{ACCOUNT, PASSWORD_FORM, Tab, code_in, link};
use crate::support::*;

const CONFIRM: &[(&str, &str)] = &[("sign_up", "confirm")];
const NEW_USERS: &str = "users WHERE email IS NULL";

fn sign_up_link(w: &World, signed: &str, changes: Value) -> String {
    let usual =
        json!({"client_id": w["PATIENT_APP_ID"], "scope": "person:read", "user_data": signed});
    link(w, merged(usual, changes)).replacen("/sign-in", "/sign-up", 1)
}

async fn link_for(w: &World, person: Value) -> String {
    sign_up_link(w, &sign(&form(w, person).await), json!({}))
}

/// The `error` and its description, in a redirect to the app.
fn sent_back(reply: Reply) -> [String; 2] {
    let reply = reply.is(303);
    let location = reply.header("location");
    assert_eq!(query_param(location, "state").unwrap(), "s 1");
    ["error", "error_description"].map(|name| query_param(location, name).unwrap_or_default())
}

#[tokio::test]
async fn the_data_the_phone_and_consent_lead_to_a_token_through_each_mishap() {
    let (register, sms, w) = Register::with_sms(&[]).await;
    let link = link_for(&w, with_phone()).await;
    w.public(&format!("HEAD {link}")).await;
    let (mut tab, page) = Tab::visit(&w, &link).await;
    let page = page
        .is(200)
        .ignored(&[])
        .says("Passport ВН123456")
        .says("&#60;b&#62;Уявна");
    assert!(!page.text.contains("кодовеслово"));
    let mut first_page = tab.clone();
    sms.turn(Mood::Failing);
    tab.click(&w, CONFIRM)
        .await
        .says("could not be sent")
        .says("Check your details");
    sms.turn(Mood::Working);
    let page = tab.click(&w, CONFIRM).await.says("Confirm your phone");
    tab.clone()
        .change_language(&w, &page)
        .await
        .says("Підтвердьте номер телефону");
    tab.reload(&w).await.says("+38050*****67");
    first_page.reload(&w).await.says("Check your details");
    first_page
        .clone()
        .click(&w, CONFIRM)
        .await
        .says("Confirm your phone");
    assert_eq!(sms.count(), 1);

    let answer = async |tab: &mut Tab, otp: &str| {
        tab.click(&w, &[("sign_up", "answer"), ("otp", otp)]).await
    };
    answer(&mut tab, "1").await.says("That code is wrong");
    tab.click(&w, &[("sign_up", "resend")])
        .await
        .says("new code");
    register.records().fixed_reply = Some(("/persons", 500, json!({})));
    answer(&mut tab, &sms.code())
        .await
        .is(503)
        .says("Confirm your phone");
    register.records().fixed_reply = None;
    let (mut twin, code) = (tab.clone(), sms.code());
    let (one, other) = tokio::join!(answer(&mut tab, &code), answer(&mut twin, &code));
    for page in [one, other] {
        assert!(!page.says("Allow access?").text.contains("user_data"));
    }
    first_page.reload(&w).await.is(303);
    assert_eq!(register.records().persons.len(), 1);
    assert_eq!(w.db.count(NEW_USERS).await, 1);

    let code = code_in(tab.decide(&w, "allow").await);
    let token = w
        .exchange(&code, w.credentials("PATIENT_APP"))
        .await
        .data(201);
    w.gateway("GET /api/pis/person")
        .bearer(&token["value"].text())
        .await
        .is(200);
    assert_eq!(
        sent_back(tab.go(&w, &link).await),
        ["access_denied", "JWT is invalid."]
    );
}

#[tokio::test]
async fn an_unfinished_sign_up_is_its_browsers_alone_and_ends_when_someone_leaves() {
    let (register, w) = Register::with_world(&[]).await;
    let over = ["access_denied", "JWT is invalid."];
    let (mut tab, _) = Tab::at_account(&w, "DOCTOR").await;
    let link = link_for(&w, json!({})).await;
    tab.go(&w, &link).await.says("Check your details");
    tab.beside(&w, ACCOUNT).await.1.says(PASSWORD_FORM);
    assert_eq!(sent_back(Tab::visit(&w, &link).await.1), over);
    let from_another_site = tab.post(&w, CONFIRM).header("Sec-Fetch-Site", "cross-site");
    from_another_site
        .header("Cookie", &tab.cookie)
        .await
        .is(403);

    let cancelled = tab.clone().click(&w, &[("sign_up", "cancel")]).await;
    assert_eq!(sent_back(cancelled), ["access_denied", ""]);
    assert_eq!(sent_back(tab.clone().click(&w, CONFIRM).await), over);
    assert_eq!(sent_back(tab.reload(&w).await), over);

    tab.go(&w, &link_for(&w, json!({})).await).await.is(200);
    let (mut next_person, _) = tab.beside(&w, ACCOUNT).await;
    next_person.sign_in(&w, "DOCTOR").await;
    assert_eq!(
        sent_back(tab.with_cookies_of(&next_person).click(&w, CONFIRM).await),
        over
    );
    assert!(register.records().persons.is_empty());
}

#[tokio::test]
async fn a_link_that_cannot_work_goes_back_to_the_app_before_any_page() {
    let (register, w) = Register::with_world(&[]).await;
    let good = form(&w, json!({})).await;
    let signed = sign(&good);
    let with = |changes| sign_up_link(&w, &signed, changes);
    let young = link_for(&w, json!({"birth_date": born(&w, 13)})).await;
    let misnamed = sign_up_link(&w, &sign_as(&good, json!({"surname": "Інша"})), json!({}));
    for (link, code, description) in [
        (
            with(json!({"user_data": ""})),
            "invalid_request",
            "user_data missing",
        ),
        (
            with(json!({"user_data": "?"})),
            "invalid_request",
            "Invalid signed content",
        ),
        (
            link_for(&w, json!({"gender": null})).await,
            "invalid_request",
            "Validation failed",
        ),
        (
            misnamed,
            "invalid_request",
            "Input name doesn't match name from digital signature",
        ),
        (
            young,
            "access_denied",
            "Incorrect person age for such an action.",
        ),
        (
            with(json!({"client_id": w["CLINIC_ID"]})),
            "access_denied",
            "Client type is not allowed to register patient.",
        ),
        (
            with(json!({"scope": "user:delete"})),
            "invalid_scope",
            "Scope is not allowed by client type.",
        ),
    ] {
        assert_eq!(
            sent_back(Tab::visit(&w, &link).await.1),
            [code, description]
        );
    }
    let (_, page) = Tab::visit(&w, &with(json!({"redirect_uri": "https://other.example/"}))).await;
    page.is(400).says("redirect_uri_not_registered");

    let refusal = json!({"error": {"message": "Submitted document type is not allowed"}});
    register.records().fixed_reply = Some(("/validate", 422, refusal));
    let refused = sent_back(Tab::visit(&w, &with(json!({}))).await.1);
    assert_eq!(
        refused,
        ["invalid_request", "Submitted document type is not allowed"]
    );
    register.records().fixed_reply = Some(("", 500, json!({})));
    let annex = w
        .replica(&register.settings(&[("MITHRIL_PATIENT_ERRORS", "annex")]))
        .await;
    let sign_in = with(json!({})).replacen("/sign-up", "/sign-in", 1);
    for (w, link, code) in [
        (&w, &with(json!({})), "server_error"),
        (&w, &sign_in, "temporarily_unavailable"),
        (&annex, &sign_in, "server_error"),
    ] {
        assert_eq!(sent_back(Tab::visit(w, link).await.1)[0], code);
    }
    assert_eq!(w.db.count(NEW_USERS).await, 0);
}
