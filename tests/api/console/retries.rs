//! A refusal's page says that nothing is in the way only when a retry passes.

use super::reading::trace;
use crate::support::console::{Console, filled_in};
use crate::support::tab::{Tab, link};
use crate::support::*;

const ALL_CLEAR: &str = "Nothing is in the way";

#[tokio::test]
async fn what_the_log_has_masked_is_never_registered() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    for uri in [
        "https://mis.example/other?tenant=7".into(),
        format!("https://mis.example/{}", "a".repeat(24)),
        format!("https://mis.example/{}", "a/".repeat(300)),
        "https://mis.example/a\u{1}b".into(),
    ] {
        let refused = Tab::visit(&w, &link(&w, json!({"redirect_uri": uri}))).await;
        let page = trace(&w, &mut console, &refused.1).await;
        let form = console.follow(&page.says("The log hides"), "Fix").await;
        assert_eq!(filled_in(&form)["redirect_uris"], w["REDIRECT_URI"]);
    }

    let masked = json!({"redirect_uri": "https://mis.example/other?…"});
    w.change_connection(masked).await.is(200);
    let real = json!({"redirect_uri": "https://mis.example/other?tenant=7"});
    let refused = Tab::visit(&w, &link(&w, real)).await.1;
    let page = trace(&w, &mut console, &refused).await;
    assert!(!page.text.contains(ALL_CLEAR));
}

/// Sends the request again, and returns its refusal's page, which must agree with the outcome.
async fn retried(console: &mut Console<'_>, url: &str, w: &World, retry: Call) -> Reply {
    let page = console.tab.go(w, url).await.is(200);
    let reply = retry.await;
    let (is_clear, passed) = (page.text.contains(ALL_CLEAR), reply.status < 300);
    assert_eq!(is_clear, passed, "{}\n{}", reply.text, page.text);
    page
}

/// Makes a request that is refused, and returns the address of its page.
async fn refuse(console: &mut Console<'_>, w: &World, request: Call) -> String {
    trace(w, console, &request.await).await;
    console.tab.url.clone()
}

#[tokio::test]
async fn a_cause_in_the_request_itself_is_never_called_fixed() {
    let w = World::new().await;
    let (tokens, revoked) = (w.doctor_at_clinic().await, w.doctor_at_clinic().await);
    w.public("POST /auth/logout")
        .bearer(&revoked.access)
        .await
        .is(200);
    let code = w.code(json!({})).await;
    let login = w.at_front_end("DOCTOR").await;
    w.act_on_user("PATIENT", "block").await;
    let mut console = Console::of(&w, "ADMIN").await;

    const UNSEEN: &str = "A retry may be refused again";
    let wrong_key = || w.gateway("GET /api/declarations").api_key("mistyped");
    let service = json!({"access_type": "DIRECT", "allowed_grant_types": ["client_credentials"], "service_scopes": "role:read"});
    w.change_client("SECOND_MIS", json!({"priv_settings": service}))
        .await;
    let for_itself = |client: &str, secret: &str| {
        let grant = [
            ("grant_type", "client_credentials"),
            ("scope", "event:read"),
        ];
        w.public("POST /oauth/token")
            .basic(w.of(client, "ID"), w.of(client, secret))
            .form(&grant)
    };
    let cases: [(&dyn Fn() -> Call, &str); 11] = [
        (
            &|| w.login("DOCTOR", json!({"password": "not this one"})),
            UNSEEN,
        ),
        (
            &|| w.refresh(&tokens.refresh, json!({"client_secret": "x"})),
            UNSEEN,
        ),
        (&|| w.refresh("unknown", json!({})), UNSEEN),
        (
            &|| w.exchange(&code, json!({"code_verifier": VERIFIER})),
            UNSEEN,
        ),
        (&|| wrong_key().bearer(&tokens.access), UNSEEN),
        (
            &|| w.approve(&login, json!({"scope": "a".repeat(24)})),
            UNSEEN,
        ),
        (&|| w.login_for_patient("CONFIDANT"), UNSEEN),
        (&|| for_itself("CLINIC", "SECRET"), UNSEEN),
        (&|| for_itself("SECOND_MIS", "API_KEY"), "service_scopes"),
        (
            &|| w.whoami(&revoked.access),
            "The session was ended (logout)",
        ),
        (
            &|| w.login("DOCTOR", json!({"client_id": w["MIS_ID"]})),
            "add password to its",
        ),
    ];
    let pages = join_all(cases.iter().map(async |(request, _)| request().await)).await;
    for ((request, expected), refused) in cases.iter().zip(pages) {
        trace(&w, &mut console, &refused).await;
        let url = console.tab.url.clone();
        retried(&mut console, &url, &w, request())
            .await
            .says(expected);
    }
}

#[tokio::test]
async fn a_lockout_is_an_obstacle_to_a_sign_in_until_it_is_lifted() {
    let w = World::with(&[
        ("MAX_FAILED_LOGINS", "1"),
        ("MITHRIL_MAX_FAILED_LOGINS_BY_ADDRESS", "2"),
        ("MITHRIL_TRUSTED_PROXIES", "127.0.0.0/8"),
    ])
    .await;
    let token = w.doctor_at_clinic().await.access;
    let mut console = Console::of(&w, "ADMIN").await;
    let wrong = json!({"password": "not this one"});
    w.login("DOCTOR", wrong.clone()).await.is(401);
    let login = || w.login("DOCTOR", json!({}));
    let url = refuse(&mut console, &w, login()).await;

    let question =
        json!({"user_id": w["DOCTOR_ID"], "client_id": w["CLINIC_ID"], "scope": CLINIC_SCOPE});
    let answer = w
        .admin("POST /admin/explain")
        .json(question)
        .await
        .data(200);
    assert_eq!(answer["allowed"], false);
    assert_eq!(answer["checks"][0]["reason"], "too_many_logins");

    w.block_client("MIS", true).await;
    let call = refuse(&mut console, &w, w.whoami(&token)).await;
    w.block_client("MIS", false).await;
    retried(&mut console, &call, &w, w.whoami(&token))
        .await
        .says(ALL_CLEAR);

    let page = retried(&mut console, &url, &w, login()).await;
    let form = console.follow(&page, "Fix").await;
    console.submit(&form, &[]).await;
    retried(&mut console, &url, &w, login())
        .await
        .says("is taken to be right");

    w.login("PATIENT", wrong).await.is(401);
    retried(&mut console, &url, &w, login())
        .await
        .says("from this IP address");
}

#[tokio::test]
async fn an_ended_session_and_an_expired_token_stay_in_the_way() {
    let w = World::with(&[("AUTH_ACCESS_TOKEN_LIFETIME", "300")]).await;
    let tokens = w.doctor_at_clinic().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let (call, refresh) = (
        || w.whoami(&tokens.access),
        || w.refresh(&tokens.refresh, json!({})),
    );

    w.block_client("CLINIC", true).await;
    let url = refuse(&mut console, &w, call()).await;
    w.block_client("CLINIC", false).await;
    retried(&mut console, &url, &w, call())
        .await
        .says(ALL_CLEAR);
    w.clock.advance(301);
    retried(&mut console, &url, &w, call())
        .await
        .says("has expired");

    w.admin("DELETE /admin/users/$DOCTOR_ID/roles")
        .await
        .is(204);
    let url = refuse(&mut console, &w, refresh()).await;
    let page = retried(&mut console, &url, &w, refresh()).await;
    assert!(!page.text.contains("roles have the scopes"));
    page.says("2 obstacles now").says("(role_removed)");
    w.give_role("DOCTOR", "CLINIC", "DOCTOR").await;
    retried(&mut console, &url, &w, refresh())
        .await
        .says("1 obstacle now");

    let token = w.doctor_at_clinic().await.access;
    w.act_on_user("DOCTOR", "block").await;
    let url = refuse(&mut console, &w, w.whoami(&token)).await;
    w.act_on_user("DOCTOR", "unblock").await;
    retried(&mut console, &url, &w, w.whoami(&token))
        .await
        .says("(user_blocked)");
}

#[tokio::test]
async fn a_lockout_on_the_pages_is_seen_with_no_client_and_in_a_known_browser() {
    let w = World::with(&[("MAX_FAILED_LOGINS", "1")]).await;
    let mut console = Console::of(&w, "ADMIN").await;
    let right = [
        ("email", &*w["DOCTOR_EMAIL"]),
        ("password", &w["DOCTOR_PASSWORD"]),
    ];
    let mut tab = Tab::open(&w, json!({}), "").await;
    tab.press(&w, &right).await;
    let mut known = Tab::open(&w, json!({}), tab.lasting_cookies()).await;
    let mut account = Tab::visit(&w, "/account?ui_locales=en").await.0;

    for tab in [&mut known, &mut account] {
        tab.press(&w, &[right[0], ("password", "not this one")])
            .await;
        let refused = tab.submit(&w, &right).await;
        let page = trace(&w, &mut console, &refused)
            .await
            .says("Unlock doctor@");
        let form = console.follow(&page, "Fix").await;
        console.submit(&form, &[]).await.says(ALL_CLEAR);
        tab.arrive(&w, refused).await;
        let retry = tab.press(&w, &right).await;
        assert!(!retry.text.contains(r#"name="password""#), "{}", retry.text);
    }
}
