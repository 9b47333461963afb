//! The sign-in pages over plain HTTP. `tests/e2e` drives them in a real browser.

use crate::support::authenticator::WRONG_CODE;
use crate::support::servers::sms::SmsGateway;
use crate::support::tab::{Tab, link};
use crate::support::*;

/// The consent page's lines, as `Resource: actions`.
fn permissions(page: &str) -> Vec<String> {
    let items = page
        .split("<li><span>")
        .skip(1)
        .map(|rest| rest.split("</small>").next().unwrap());
    items
        .map(|item| item.replace("</span> <small>", ": "))
        .collect()
}

async fn at_consent(w: &World) -> Tab {
    let mut tab = Tab::open(w, json!({}), "").await;
    tab.log_in(w, "DOCTOR")
        .await
        .is(200)
        .says("Клініка «Здоров’я»")
        .says("МІС «Калина»")
        .says("Declarations with a doctor");
    tab
}

#[tokio::test]
async fn two_tabs_finish_on_any_replica_and_leave_no_token_behind() {
    let w = World::new().await;
    let other = w.replica(&[]).await;
    let mut allowing = at_consent(&w).await;
    let mut denying = Tab::open(&other, json!({}), &allowing.cookie).await;
    denying.log_in(&w, "DOCTOR").await.is(200);

    let denied = denying.decide(&other, "deny").await.is(303);
    assert_eq!(
        denied.header("location"),
        format!(
            "{}?error=access_denied&state=s+1&iss=https%3A%2F%2Fmithril.example",
            w["REDIRECT_URI"]
        )
    );
    w.admin("GET /admin/apps").await.entries(0);
    let mut replayed = allowing.clone();
    let allowed = allowing.decide(&other, "allow").await.is(303);
    let param = |name| query_param(allowed.header("location"), name).unwrap();
    assert_eq!(
        (param("state"), param("iss")),
        ("s 1".into(), ISSUER.into())
    );
    w.clock.advance(5);
    replayed
        .decide(&w, "allow")
        .await
        .is(400)
        .says("has expired");
    assert_eq!(w.db.count("tokens").await, 1);
    w.exchange(&param("code"), json!({})).await.is(201);
}

#[tokio::test]
async fn a_form_works_only_in_its_browser_and_for_its_request() {
    let w = World::new().await;
    let tab = at_consent(&w).await;
    let stranger = Tab::open(&w, json!({}), "").await;
    Tab {
        cookie: String::new(),
        ..tab.clone()
    }
    .decide(&w, "allow")
    .await
    .is(403);
    Tab {
        cookie: stranger.cookie.clone(),
        ..tab.clone()
    }
    .decide(&w, "allow")
    .await
    .is(403);
    Tab {
        hidden: Vec::new(),
        ..tab.clone()
    }
    .log_in(&w, "DOCTOR")
    .await
    .is(403);
    let cross_site = w
        .public(&format!("POST {}", tab.url))
        .header("Sec-Fetch-Site", "same-site");
    tab.clone()
        .load(cross_site.form(&[("csrf", &tab.hidden[0].1)]))
        .await
        .is(403);

    let stolen_ticket = vec![stranger.hidden[0].clone(), tab.hidden[1].clone()];
    Tab {
        hidden: stolen_ticket,
        ..stranger
    }
    .decide(&w, "allow")
    .await
    .is(400);
    Tab {
        url: link(&w, json!({"scope": "declaration:write"})),
        ..tab.clone()
    }
    .decide(&w, "allow")
    .await
    .is(400);
    w.user_action("init_factor", &tab.hidden[1].1, json!({"type": "TOTP"}))
        .await
        .is(401);
    w.admin("GET /admin/apps").await.entries(0);
}

#[tokio::test]
async fn a_bad_link_gets_a_page_and_only_a_good_redirect_uri_gets_an_error() {
    let w = World::new().await;
    let open = |changes| w.public(&format!("GET {}", link(&w, changes)));
    for (changes, words) in [
        (json!({"client_id": NOTHING}), "is not registered"),
        (json!({"client_id": ""}), "incomplete"),
        (
            json!({"redirect_uri": "https://evil.example", "response_type": "token"}),
            "return address",
        ),
        (json!({"scope": ""}), "no permission"),
    ] {
        assert!(
            !open(changes)
                .await
                .is(400)
                .says(words)
                .text
                .contains("href=\"https://evil")
        );
    }
    for (changes, error) in [
        (
            json!({"response_type": "token"}),
            "unsupported_response_type",
        ),
        (json!({"code_challenge": CHALLENGE}), "invalid_request"),
    ] {
        assert_eq!(
            query_param(open(changes).await.is(303).header("location"), "error").unwrap(),
            error
        );
    }
}

#[tokio::test]
async fn a_refused_scope_is_named_before_consent_is_asked() {
    let w = World::new().await;
    w.change_stock(
        "client_type",
        "MSP",
        json!({"scope": "client:read connection:read"}),
    )
    .await;
    let page = Tab::open(&w, json!({}), "")
        .await
        .log_in(&w, "DOCTOR")
        .await
        .is(400);
    assert!(
        !page
            .says("<code>declaration:read</code>")
            .says("This type of organisation")
            .says("error=invalid_scope")
            .text
            .contains("decision")
    );
    assert_eq!(w.db.count("tokens").await, 0);
}

#[tokio::test]
async fn pages_keep_to_themselves_and_text_stays_text() {
    let w = World::new().await;
    w.change_client("CLINIC", json!({"name": "<script>alert(1)</script>"}))
        .await;
    let page = w
        .public(&format!(
            "GET {}",
            link(&w, json!({"email": "\"><script>", "state": "\"><script>"}))
        ))
        .await
        .is(200);
    assert!(!page.text.contains("<script>"));
    assert_eq!(
        [
            page.header("x-frame-options"),
            page.header("cache-control"),
            page.header("referrer-policy")
        ],
        ["DENY", "no-store", "no-referrer"]
    );
    assert!(page.header("content-security-policy").starts_with(
        "default-src 'none'; style-src 'self'; form-action 'self'; frame-ancestors 'none'"
    ));
    assert!(
        ["__Host-", "HttpOnly", "Secure", "SameSite=Lax"]
            .iter()
            .all(|part| page.header("set-cookie").contains(part))
    );
    w.public("GET /demo/callback").await.is(404);
}

#[tokio::test]
async fn the_language_follows_the_browser() {
    let w = World::new().await;
    for (accepted, language) in [
        ("", "uk"),
        ("en-GB,en;q=0.9", "en"),
        ("de, uk;q=0.8, en;q=0.5", "uk"),
        ("uk;q=0.1, EN", "en"),
        ("en;q=0", "uk"),
    ] {
        let page = w
            .public(&format!("GET {}", link(&w, json!({"ui_locales": ""}))))
            .header("Accept-Language", accepted)
            .await;
        page.says(&format!(r#"<html lang="{language}">"#));
    }
}

#[tokio::test]
async fn the_pages_and_the_api_share_one_login_limit() {
    let w = World::with(&[("MAX_FAILED_LOGINS", "2")]).await;
    let mut tab = Tab::open(&w, json!({}), "").await;
    w.login("DOCTOR", json!({"password": "one"})).await.is(401);
    tab.submit(&w, &[("email", &w["DOCTOR_EMAIL"]), ("password", "two")])
        .await
        .is(400)
        .says("password is wrong");
    tab.log_in(&w, "DOCTOR")
        .await
        .says("Too many failed attempts");
    w.login("DOCTOR", json!({}))
        .await
        .is(401)
        .with("reason", "too_many_logins");
}

#[tokio::test]
async fn no_one_can_pick_a_person_whom_they_do_not_act_for() {
    let w = World::new().await;
    let mut tab = Tab::open(
        &w,
        json!({"client_id": w["PATIENT_APP_ID"], "scope": "person:read"}),
        "",
    )
    .await;
    tab.log_in(&w, "CONFIDANT")
        .await
        .says("Whom are you acting for?");
    tab.submit(
        &w,
        &[
            ("decision", "allow"),
            ("person_id", &w["UNVERIFIED_CONFIDANT_PERSON_ID"]),
        ],
    )
    .await
    .is(400)
    .says("cannot confirm");
    w.admin("GET /admin/apps").await.entries(0);
}

#[tokio::test]
async fn no_button_gets_round_the_second_factor() {
    let (sms, w) = SmsGateway::with_world().await;
    w.require_factor("DOCTOR", json!({"type": "SMS", "factor": "+380501234567"}))
        .await;
    let mut tab = Tab::open(&w, json!({}), "").await;
    tab.log_in(&w, "DOCTOR").await.says("+38050*****67");
    let new_password = [
        ("step", "set_password"),
        ("password", "a new password"),
        ("password_again", "a new password"),
    ];
    for fields in [
        &[("decision", "allow")][..],
        &[("step", "enrol"), ("type", "TOTP")],
        &new_password,
    ] {
        tab.clone()
            .submit(&w, fields)
            .await
            .is(400)
            .says("wrong_step");
    }
    tab.submit(&w, &[("step", "choose_factor")])
        .await
        .says("Enter your code");
    tab.submit(&w, &[("otp", WRONG_CODE)])
        .await
        .is(400)
        .says("That code is wrong");
    tab.submit(&w, &[("step", "resend")])
        .await
        .says("on its way");
    tab.submit(&w, &[("otp", &sms.code())])
        .await
        .says("Allow access?");
    tab.clone()
        .submit(&w, &new_password)
        .await
        .is(400)
        .says("wrong_step");

    tab.submit(&w, &[("step", "enrol"), ("type", "SMS"), ("factor", "1")])
        .await
        .is(400)
        .says("nine digits");
    tab.submit(
        &w,
        &[
            ("step", "enrol"),
            ("type", "SMS"),
            ("factor", "+380671112233"),
        ],
    )
    .await
    .says("+38067*****33");
    tab.submit(&w, &[("otp", &sms.code())])
        .await
        .says("is set up");
    tab.decide(&w, "allow").await.is(303);
    assert_eq!(w.db.count("tokens").await, 1);
}

#[tokio::test]
async fn an_expired_password_is_changed_on_the_way_in() {
    let w = World::with(&[("PASSWORD_EXPIRATION_DAYS", "1")]).await;
    w.clock.advance(86_400);
    let mut tab = Tab::open(&w, json!({}), "").await;
    tab.log_in(&w, "DOCTOR").await.says("has expired");
    tab.clone().decide(&w, "allow").await.is(400);
    let old = w["DOCTOR_PASSWORD"].as_str();
    for (password, again, words) in [
        ("short", "short", "must be 12 to 256"),
        ("a new password", "another", "differ"),
        ("password1234", "password1234", "too common"),
        (
            "Doctor@demo.example1",
            "Doctor@demo.example1",
            "like your e-mail address",
        ),
        (old, old, "must differ"),
        ("a new password", "a new password", "is changed"),
    ] {
        tab.submit(
            &w,
            &[
                ("step", "set_password"),
                ("password", password),
                ("password_again", again),
            ],
        )
        .await
        .says(words);
    }
    tab.submit(
        &w,
        &[
            ("email", &w["DOCTOR_EMAIL"]),
            ("password", "a new password"),
        ],
    )
    .await
    .says("Allow access?");
}

#[tokio::test]
async fn an_option_that_cannot_be_honoured_is_refused_before_the_login() {
    let w = World::new().await;
    let open = |option| w.public(&format!("GET {}", link(&w, option)));
    for mode in ["fragment", "jwt"] {
        let page = open(json!({"response_mode": mode}))
            .await
            .is(400)
            .says("response_mode: must be one of: query, form_post");
        assert!(!page.text.contains(r#"name="password""#));
    }
    for (option, error) in [
        (json!({"prompt": "none"}), "login_required"),
        (json!({"request": "a.b.c"}), "request_not_supported"),
        (
            json!({"request_uri": "https://mis.example/request"}),
            "request_uri_not_supported",
        ),
    ] {
        assert_eq!(
            query_param(open(option).await.is(303).header("location"), "error").unwrap(),
            error
        );
    }
    open(json!({"response_mode": "query", "prompt": "login consent"}))
        .await
        .is(200)
        .ignored(&[]);
}

#[tokio::test]
async fn every_scope_that_comes_with_the_service_has_plain_words_in_both_languages() {
    let w = World::new().await;
    let every =
        w.db.texts("SELECT scope FROM roles UNION SELECT scope FROM client_types")
            .await
            .join(" ");
    let every = mithril::scope::Scopes::of(&every);
    assert!(every.iter().count() > 252);
    w.allow_doctor(every.as_str()).await;

    // What has no words is shown by its own name, in Latin letters; in English, most such names
    // have a `_`.
    let is_raw_in_ukrainian: fn(char) -> bool = |letter| letter.is_ascii_alphabetic();
    for (language, is_raw) in [
        ("uk", is_raw_in_ukrainian),
        ("en", |letter| {
            letter == '_' || ('А'..='ґ').contains(&letter)
        }),
    ] {
        let mut tab = Tab::open(&w, json!({"scope": every, "ui_locales": language}), "").await;
        let page = tab.log_in(&w, "DOCTOR").await.is(200).text;
        let items = permissions(&page);
        assert!(items.len() > 100);
        for item in items {
            assert!(!item.contains(is_raw), "{item}");
        }
    }
}

#[tokio::test]
async fn the_consent_page_lists_scopes_once_and_in_its_own_order() {
    let w = World::new().await;
    let scope = "own:thing episode:write episode:read_pis episode:read approval:cancel episode:own";
    w.allow_doctor(scope).await;
    let page = Tab::open(&w, json!({"scope": scope}), "")
        .await
        .log_in(&w, "DOCTOR")
        .await
        .is(200)
        .text;
    let expected = [
        "Patients’ consents to open their records: cancel",
        "Episodes of care: view, create and change, own",
        "own: thing",
    ];
    assert_eq!(permissions(&page), expected);
}
