//! Who gets into the console, and to which of its pages.

use std::collections::BTreeSet;

use crate::admin::refusals::logged;
use crate::support::console::{Console, HELP_DESK, between};
use crate::support::passkey::Device;
use crate::support::tab::{PASSWORD_FORM, Tab};
use crate::support::*;

const OVERVIEW: &str = "<h1>Overview</h1>";

/// Each page, and the scopes that it needs.
const PAGES: &[(&str, &str)] = &[
    ("/", ""),
    ("/search", ""),
    ("/refusals", "audit:read"),
    ("/refusals/{id}", "audit:read"),
    ("/audit", "audit:read"),
    ("/explain", "user:read client:read"),
    ("/clients", "client:read"),
    ("/clients/new", "client:write"),
    ("/clients/new-mis", "client:write connection:write"),
    ("/clients/new-clinic", "client:write connection:write"),
    ("/clients/{id}", "client:read"),
    ("/clients/{id}/edit", "client:write"),
    ("/clients/{id}/broker-scopes", "client:write"),
    ("/clients/{id}/block", "client:write"),
    ("/clients/{id}/unblock", "client:write"),
    ("/clients/{id}/end-sessions", "client:write"),
    ("/clients/{id}/delete", "client:delete"),
    ("/clients/{id}/connect", "connection:write"),
    ("/clients/{id}/connections/{part}/edit", "connection:write"),
    (
        "/clients/{id}/connections/{part}/new-secret",
        "connection:refresh_secret",
    ),
    (
        "/clients/{id}/connections/{part}/delete",
        "connection:delete",
    ),
    ("/users", "user:read"),
    ("/users/new", "user:write"),
    ("/users/invite", "user:write user_role:write"),
    ("/users/{id}", "user:read"),
    ("/users/{id}/edit", "user:write"),
    ("/users/{id}/password", "user:write"),
    ("/users/{id}/invite", "user:write"),
    ("/users/{id}/block", "user:write"),
    ("/users/{id}/unblock", "user:write"),
    ("/users/{id}/unlock", "user:unlock"),
    ("/users/{id}/end-sessions", "token:delete"),
    ("/users/{id}/delete", "user:delete"),
    ("/users/{id}/roles/new", "user_role:write"),
    ("/users/{id}/roles/{part}/delete", "user_role:delete"),
    ("/users/{id}/global-roles/new", "global_user_role:write"),
    (
        "/users/{id}/global-roles/{part}/delete",
        "global_user_role:delete",
    ),
    ("/users/{id}/factors/new", "authentication_factor:write"),
    (
        "/users/{id}/factors/{part}/reset",
        "authentication_factor:write",
    ),
    (
        "/users/{id}/factors/{part}/disable",
        "authentication_factor:write",
    ),
    (
        "/users/{id}/factors/{part}/enable",
        "authentication_factor:write",
    ),
    (
        "/users/{id}/passkeys/{part}/delete",
        "authentication_factor:write",
    ),
    ("/roles", "role:read"),
    ("/roles/new", "role:write"),
    ("/roles/held", "user_role:read"),
    ("/roles/{id}", "role:read"),
    ("/roles/{id}/edit", "role:write"),
    ("/roles/{id}/delete", "role:delete"),
    ("/types", "client_type:read"),
    ("/types/new", "client_type:write"),
    ("/types/{id}", "client_type:read"),
    ("/types/{id}/edit", "client_type:write"),
    ("/types/{id}/delete", "client_type:delete"),
    ("/confidants", "user:read"),
    ("/confidants/new", "user:write"),
    ("/confidants/{id}", "user:read"),
    ("/confidants/{id}/edit", "user:write"),
    ("/confidants/{id}/delete", "user:write"),
    ("/approvals", "app:read"),
    ("/approvals/{id}", "app:read"),
    ("/approvals/{id}/narrow", "app:delete"),
    ("/approvals/{id}/delete", "app:delete"),
    ("/service-keys", "service_key:read"),
    ("/service-keys/new", "service_key:write"),
    ("/service-keys/{id}/revoke", "service_key:delete"),
    ("/sessions", "token:read"),
    ("/sessions/{id}", "token:read"),
    ("/sessions/{id}/end", "token:delete"),
];

#[test]
fn the_table_above_has_every_page() {
    let mut in_source = BTreeSet::new();
    for source in crate::support::source::rust_files("src/web/console/sections").values() {
        let patterns = source
            .split("pages.add(")
            .skip(1)
            .filter_map(|rest| between(rest, "\"", "\""));
        in_source.extend(patterns.map(String::from));
    }
    assert_eq!(
        in_source,
        PAGES
            .iter()
            .map(|(pattern, _)| pattern.to_string())
            .collect()
    );
}

#[tokio::test]
async fn each_page_needs_the_scopes_of_its_api_route_to_be_seen_or_sent() {
    let w = World::new().await;
    let mut console = Console::holding(&w, "audit:read").await;
    let hold = async |scope: &str| {
        w.change_stock("role", HELP_DESK, json!({"scope": scope}))
            .await
    };
    for (pattern, needed) in PAGES.iter().filter(|(_, needed)| !needed.is_empty()) {
        let path = pattern.replace("{id}", NOTHING).replace("{part}", NOTHING);
        hold(needed).await;
        let page = console.open(&path).await;
        assert!(
            page.status == 200 || page.status == 404 && pattern.contains("{id}"),
            "{pattern}: {}",
            page.text
        );
        assert!(!page.text.contains("No such page"), "{pattern}");
        for missing in needed.split(' ') {
            let stands_in = match missing {
                "user:unlock" => "user:write",
                "connection:refresh_secret" => "connection:delete",
                _ => missing,
            };
            let others = w["ADMIN_SCOPE"]
                .split(' ')
                .filter(|scope| ![missing, stands_in].contains(scope));
            hold(&others.collect::<Vec<_>>().join(" ")).await;
            assert_eq!(
                console.open(&path).await.status,
                403,
                "{pattern} without {missing}"
            );
            console
                .tab
                .submit(&w, &[])
                .await
                .is(403)
                .says("Your role lacks the scope");
        }
    }
}

#[tokio::test]
async fn no_page_opens_without_signing_in() {
    let w = World::new().await;
    let token = w.admin_token().await;
    for (pattern, _) in PAGES {
        let path = pattern
            .replace("{id}", &w["DOCTOR_ID"])
            .replace("{part}", NOTHING);
        for method in ["GET", "POST"] {
            let reply = w
                .public(&format!("{method} /console{path}"))
                .bearer(&token)
                .form(&[])
                .await
                .is(303);
            assert!(
                reply.header("location").starts_with("/console/sign-in?"),
                "{pattern}"
            );
        }
    }
    w.private("GET /console").await.is(404);
}

#[tokio::test]
async fn a_help_desk_reads_and_unlocks_and_is_offered_nothing_else() {
    let w = World::with(&[("MAX_FAILED_LOGINS", "1")]).await;
    let mut console = Console::holding(&w, "user:read user:unlock client:read audit:read").await;
    w.login("DOCTOR", json!({"password": "not this one"}))
        .await
        .is(401);
    w.login("DOCTOR", json!({}))
        .await
        .with("reason", "too_many_logins");

    let page = console
        .open("/users/$DOCTOR_ID")
        .await
        .says("Locked by failed logins");
    for hidden in [
        "/roles",
        "/password",
        "/edit",
        "/block",
        "/delete",
        "/sessions",
        "/types",
    ] {
        assert!(!page.text.contains(hidden), "{hidden}");
    }
    let form = console.follow(&page, "Unlock").await;
    console.submit(&form, &[]).await.says("The change is saved");
    w.login("DOCTOR", json!({})).await.is(201);
    assert_eq!(
        w.actions_of("PHARMACIST").await.last().unwrap(),
        "user.unlocked"
    );
    console.open("/search?q=DOCTOR").await.says("Демо-лікар");
    console
        .open("/search?q=SPECIALIST")
        .await
        .says("Nothing was found");

    w.change_stock("role", HELP_DESK, json!({"scope": "audit:read"}))
        .await;
    let trail = console
        .open("/audit?action=user.unlocked")
        .await
        .says(&w["DOCTOR_ID"]);
    assert!(!trail.text.contains("Демо-лікар"));
}

#[tokio::test]
async fn the_sign_in_asks_for_the_second_factor_and_leads_to_the_page_that_was_wanted() {
    let w = World::new().await;
    let app = w.enrol_app("ADMIN").await;
    let mut console = Console::visit(&w, "/users?email=$DOCTOR_EMAIL").await;
    console.log_in("ADMIN").await.says(r#"name="otp""#);
    console.tab.clone().go(&w, "/console").await.is(303);
    let page = console.tab.press(&w, &[("otp", &app.code(&w, 0))]).await;
    assert!(
        !page
            .says("<h1>Users</h1>")
            .says("Демо-лікар")
            .text
            .contains("Демо-пацієнт")
    );
    w.events("console.signed_in", 1).await;
}

#[tokio::test]
async fn a_passkey_opens_it() {
    let w = World::new().await;
    let (mut tab, _) = Tab::visit(&w, "/account/passkeys?ui_locales=en").await;
    tab.log_in(&w, "ADMIN").await;
    let mut device = Device::new();
    tab.add_passkey(&w, &mut device, "Phone")
        .await
        .says("Your passkey is added");

    let mut console = Console::visit(&w, "").await;
    let reply = console.tab.use_passkey(&w, &device).await;
    console.tab.arrive(&w, reply).await.says(OVERVIEW);
    let page = console
        .open("/users/$ADMIN_ID")
        .await
        .says("Passkey: Phone");
    let path = between(&page.text, "/passkeys/", "?").unwrap();
    console
        .send(&format!("/users/$ADMIN_ID/passkeys/{path}"), &[])
        .await
        .says(PASSWORD_FORM);
    w.admin("GET /admin/users/$ADMIN_ID/passkeys")
        .await
        .entries(0);
}

#[tokio::test]
async fn the_sign_in_leads_to_no_other_site() {
    let w = World::new().await;
    for next in [
        "//evil.example",
        "https://evil.example/",
        "/../sign-in",
        "/users%0d%0aX:1",
    ] {
        let (mut tab, _) =
            Tab::visit(&w, &format!("/console/sign-in?ui_locales=en&next={next}")).await;
        tab.press(
            &w,
            &[
                ("email", &w["ADMIN_EMAIL"]),
                ("password", &w["ADMIN_PASSWORD"]),
            ],
        )
        .await
        .says(OVERVIEW);
    }
}

#[tokio::test]
async fn only_a_role_at_an_administrators_client_lets_a_user_in() {
    let w = World::new().await;
    w.give_role("DOCTOR", "CLINIC", "MITHRIL ADMIN").await;
    let everywhere =
        json!({"global_user_role": {"role_id": w.id_of("role", "MITHRIL ADMIN").await}});
    w.admin("POST /admin/users/$DOCTOR_ID/global_roles")
        .json(everywhere)
        .await
        .is(201);

    let mut console = Console::visit(&w, "").await;
    let refused = console.log_in("DOCTOR").await.says("not an administrator");
    assert!(!refused.text.contains(OVERVIEW));
    console.open("/users").await.is(303);
    w.events("console.signed_in", 0).await;
}

#[tokio::test]
async fn no_other_sign_in_of_the_browser_opens_it() {
    let w = World::new().await;
    w.give_role("ADMIN", "CLINIC", "DOCTOR").await;
    for mut tab in [
        Tab::at_account(&w, "ADMIN").await.0,
        Tab::staying(&w, "ADMIN", json!({})).await,
    ] {
        let reply = tab.go(&w, "/console").await.is(303);
        tab.arrive(&w, reply).await.says(PASSWORD_FORM);
    }
}

#[tokio::test]
async fn it_closes_at_the_next_page_for_whoever_is_no_longer_let_in() {
    let w = World::new().await;
    let mut console = Console::holding(&w, "user:read").await;
    w.block_client("ADMIN_CLIENT", true).await;
    let refused = console.open("/users").await.is(403);
    assert_eq!(logged(&w, &refused).await["reason"], "not_an_administrator");
    w.block_client("ADMIN_CLIENT", false).await;
    console.open("/users").await.is(200);
    w.admin("DELETE /admin/users/$PHARMACIST_ID/roles?client_id=$ADMIN_CLIENT_ID")
        .await
        .is(204);
    console.open("/users").await.is(403);

    let mut console = Console::of(&w, "ADMIN").await;
    let mut copy = console.tab.clone();
    console.tab.url = "/console/sign-out".into();
    console.tab.submit(&w, &[]).await.is(303);
    copy.reload(&w).await.is(303);

    let mut console = Console::of(&w, "ADMIN").await;
    w.clock.advance(13 * 3600);
    console.open("/users").await.is(303);

    let mut console = Console::of(&w, "ADMIN").await;
    w.act_on_user("ADMIN", "block").await;
    console.open("/users").await.is(303);
}

#[tokio::test]
async fn a_form_from_another_site_or_browser_changes_nothing() {
    let w = World::new().await;
    let (mut console, stranger) = (
        Console::of(&w, "ADMIN").await,
        Console::of(&w, "ADMIN").await,
    );
    let page = console.open("/roles/new").await;
    assert!(
        page.header("content-security-policy")
            .contains("frame-ancestors 'none'")
    );
    assert_eq!(page.header("cache-control"), "no-store");
    for hidden in [Vec::new(), stranger.tab.hidden] {
        let mut forged = Tab {
            hidden,
            ..console.tab.clone()
        };
        forged
            .submit(&w, &[("name", "FORGED"), ("scope", "user:read")])
            .await
            .says("not sent from the console");
    }
    console
        .open("/roles/new?name=FORGED&scope=user:read")
        .await
        .is(200);
    w.admin("GET /admin/roles?name=FORGED").await.entries(0);
}

#[tokio::test]
async fn a_setting_removes_it_and_its_address() {
    let w = World::new().await;
    let cookie = Console::of(&w, "ADMIN").await.tab.cookie;
    let off = [("MITHRIL_CONSOLE", "false")];
    let without = w.replica(&off).await;
    for path in [
        "/console",
        "/console/",
        "/console/sign-in",
        "/console/users",
        "/console/style.css",
    ] {
        without
            .public(&format!("GET {path}"))
            .header("Cookie", &cookie)
            .await
            .is(404);
    }
    let bootstrap = ["bootstrap", "--email", "you@example.org"];
    assert!(
        w.db.command(&bootstrap)
            .await
            .unwrap()
            .contains("http://127.0.0.1:4000/console\n")
    );
    assert!(
        !w.db
            .command_with(&off, &bootstrap)
            .await
            .unwrap()
            .contains("console")
    );
}

#[tokio::test]
async fn under_a_sub_path_every_link_has_it() {
    let w = World::with(&[("MITHRIL_PUBLIC_URL", "https://id.example/auth")]).await;
    assert!(
        w.public("GET /console")
            .await
            .header("location")
            .starts_with("/auth/console/sign-in")
    );
    let (mut tab, _) = Tab::visit(&w, "/console/sign-in?ui_locales=en").await;
    let arrived = tab.log_in(&w, "ADMIN").await;
    let arrived = if arrived.status == 303 {
        arrived
    } else {
        tab.submit(&w, &[]).await
    };
    assert_eq!(arrived.header("location"), "/auth/console?ui_locales=en");
    let page = tab
        .go(&w, &format!("/console/clients/{}", w["CLINIC_ID"]))
        .await
        .is(200);
    for attribute in ["href=\"/", "action=\"/"] {
        assert!(
            page.text
                .split(attribute)
                .skip(1)
                .all(|rest| rest.starts_with("auth/")),
            "{}",
            page.text
        );
    }
}

#[tokio::test]
async fn the_api_still_makes_a_connection_only_on_the_private_listener() {
    let w = World::new().await;
    assert!(w["ADMIN_SCOPE"].contains("connection:write"));
    let connect = w
        .public("PUT /admin/clients/$CLINIC_ID/connections")
        .bearer(&w.admin_token().await);
    assert!([404, 405].contains(&connect.json(json!({})).await.status));
}
