//! What the console shows: search, lists, exports, the first page, and why someone was refused.

use std::collections::BTreeSet;

use crate::admin::refusals::logged;
use crate::support::console::{Console, between, unescaped};
use crate::support::tab::{Tab, link};
use crate::support::*;

fn main_part(page: &Reply) -> &str {
    between(&page.text, "<main", "</main>").unwrap()
}

pub async fn trace(w: &World, console: &mut Console<'_>, refused: &Reply) -> Reply {
    logged(w, refused).await;
    let found = console
        .open(&format!("/search?q={}", refused.header("x-request-id")))
        .await;
    let path = between(main_part(&found), "/console/refusals/", "?").unwrap();
    console.open(&format!("/refusals/{path}")).await.is(200)
}

#[tokio::test]
async fn a_refusal_is_traced_from_its_request_id_and_every_obstacle_is_fixed() {
    let w = World::new().await;
    let (mut console, token) = (
        Console::of(&w, "ADMIN").await,
        w.doctor_at_clinic().await.access,
    );
    w.set_broker_scopes("MIS", "client:read").await;
    w.block_client("MIS", true).await;
    let call = || {
        w.gateway("GET /api/declarations/7")
            .bearer(&token)
            .api_key(&w["MIS_API_KEY"])
    };

    let mut page = trace(&w, &mut console, &call().await)
        .await
        .says("2 obstacles now");
    page = page.says("Add declaration:read to the broker_scopes of МІС «Калина»");
    for verdict in ["1 obstacle now", "Nothing is in the way now"] {
        let form = console.follow(&page, "Fix").await;
        page = console
            .submit(&form, &[])
            .await
            .says("<h1>Refusal: broker_blocked")
            .says(verdict);
    }
    call().await.is(200);
}

#[tokio::test]
async fn a_wrong_redirect_and_a_missing_role_are_fixed_too() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let elsewhere = json!({"redirect_uri": "https://mis.example/other"});
    let (_, refused) = Tab::visit(&w, &link(&w, elsewhere.clone())).await;
    let page = trace(&w, &mut console, &refused)
        .await
        .says("No user is known");
    let form = console
        .follow(&page, "Fix")
        .await
        .says("which anyone could have sent");
    console
        .submit(&form, &[])
        .await
        .says("Nothing is in the way now");
    Tab::open(&w, elsewhere, "").await;

    let page = console
        .open("/explain?user_id=$PHARMACIST_EMAIL&client_id=Клініка&scope=declaration:read")
        .await;
    let form = console.follow(&page.says("1 obstacle now"), "Fix").await;
    console
        .submit(&form, &[])
        .await
        .says("Nothing is in the way now");
    w.sign_in("PHARMACIST", "CLINIC", "declaration:read").await;
    console
        .open("/explain?client_id=$CLINIC_ID&scope=&path=")
        .await
        .is(422)
        .says("Check the fields");
}

#[tokio::test]
async fn one_box_finds_a_name_an_address_a_tax_number_or_any_id() {
    let w = World::new().await;
    let doctor = json!({"settings": {"name": "Олена Лук’янець"}, "tax_id": "1234567890"});
    w.change_user("DOCTOR", doctor).await.is(200);
    w.doctor_at_clinic().await;
    let first =
        async |list: &str| w.admin(&format!("GET /admin/{list}")).await.data(200)[0]["id"].text();
    let (approval, token) = (
        first("apps").await,
        first("tokens?client_id=$CLINIC_ID").await,
    );
    let held_role = first("users/$DOCTOR_ID/roles").await;
    let mut console = Console::of(&w, "ADMIN").await;
    let mut search = async |text: &str| {
        let text: String =
            url::form_urlencoded::byte_serialize(w.expand(text).as_bytes()).collect();
        let page = console.open(&format!("/search?q={text}")).await.is(200);
        let links = main_part(&page).split("href=\"/console").skip(1);
        links
            .map(|rest| rest.split('?').next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let address = w["DOCTOR_EMAIL"].to_uppercase();
    for text in [
        "олена лу",
        "ЛУК'ЯН",
        &address,
        &address[..7],
        " 1234567890 ",
        "$DOCTOR_ID",
        "$DOCTOR_PERSON_ID",
        &held_role,
    ] {
        assert_eq!(
            search(text).await,
            [w.expand("/users/$DOCTOR_ID")],
            "{text}"
        );
    }
    for text in ["здоров'я", "$CLINIC_ID", "$CLINIC_CONNECTION_ID"] {
        assert_eq!(
            search(text).await,
            [w.expand("/clients/$CLINIC_ID")],
            "{text}"
        );
    }
    assert_eq!(
        search("specialist").await,
        [format!("/roles/{}", w.id_of("role", "SPECIALIST").await)]
    );
    assert_eq!(search(&approval).await, [format!("/approvals/{approval}")]);
    assert!(search(&token).await[0].starts_with("/sessions/"));
    assert_eq!(search(NOTHING).await, ["/audit"]);
    for text in ["%", "_a_", "' OR 1=1 --", "\\", &"я".repeat(200)] {
        assert_eq!(search(text).await, [""; 0], "{text}");
    }
    for query in ["", "?q=", "?q=%20", "?q=%00"] {
        assert!(
            (400..500).contains(&console.open(&format!("/search{query}")).await.status),
            "{query}"
        );
    }
}

#[tokio::test]
async fn every_link_leads_to_a_page_on_which_users_text_stays_text() {
    const MARKUP: &str = "\"'></textarea><img src=x>";
    let w = World::new().await;
    w.change_user(
        "DOCTOR",
        json!({"settings": {"name": MARKUP, MARKUP: MARKUP}}),
    )
    .await
    .is(200);
    w.change_client(
        "CLINIC",
        json!({"name": MARKUP, "settings": {MARKUP: MARKUP}}),
    )
    .await;
    w.change_relationship("CONFIDANT", json!({"verification_reason": MARKUP}))
        .await;
    w.require_factor("PHARMACIST", json!({"type": "TOTP"}))
        .await;
    w.doctor_at_clinic().await;
    w.change_client(
        "MIS",
        json!({"name": MARKUP, "is_blocked": true, "block_reason": MARKUP}),
    )
    .await;
    w.change_stock("role", "DOCTOR", json!({"name": MARKUP}))
        .await;
    let redirect = json!({"redirect_uri": format!("javascript:alert(1)//{MARKUP}")});
    logged(&w, &Tab::visit(&w, &link(&w, redirect)).await.1).await;

    let mut console = Console::of(&w, "ADMIN").await;
    let (mut waiting, mut seen, mut with_markup) =
        (vec!["/console".to_owned()], BTreeSet::new(), 0);
    while let Some(url) = waiting.pop() {
        let page = console.tab.go(&w, &url).await;
        assert_eq!(page.status, 200, "{url}: {}", page.text);
        if page.header("content-type").starts_with("text/html") {
            assert!(
                !page.text.contains("<img src=x") && !page.text.contains("href=\"javascript"),
                "{url}"
            );
            with_markup += usize::from(unescaped(&page.text).contains(MARKUP));
        }
        let links = page
            .text
            .split("href=\"")
            .skip(1)
            .map(|rest| unescaped(rest.split('"').next().unwrap()));
        waiting
            .extend(links.filter(|link| link.starts_with("/console") && seen.insert(link.clone())));
    }
    assert!(
        seen.len() > 150 && with_markup > 30,
        "{} pages, {with_markup} with markup",
        seen.len()
    );
}

#[tokio::test]
async fn a_list_is_paged_to_its_end() {
    let w = World::new().await;
    let crowd = "INSERT INTO users (email, password) SELECT n || '@crowd.example', 'x' FROM generate_series(1, 54) n";
    w.db.execute(crowd).await.unwrap();
    assert_eq!(w.db.count("users").await, 60);
    let mut console = Console::of(&w, "ADMIN").await;
    let first = console.open("/users?is_blocked=false").await;
    let second = console
        .follow(&first, "Next page")
        .await
        .says("Previous page");
    assert!(!second.text.contains("Next page"));
    let rows: BTreeSet<_> = [&first, &second]
        .iter()
        .flat_map(|page| main_part(page).split("<tr><td").skip(1))
        .collect();
    assert_eq!(rows.len(), 60);
    console.open("/users?page=9").await.says("There are none");
    console.open("/users?page=x").await.is(422);
    console
        .open("/refusals?from=yesterday")
        .await
        .is(422)
        .says("aria-invalid");
}

#[tokio::test]
async fn the_first_page_plots_what_happened_and_warns_of_what_is_unfinished() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    w.set_broker_scopes("MIS", "").await;
    let mut console = Console::of(&w, "ADMIN").await;
    for _ in 0..3 {
        logged(
            &w,
            &w.gateway("GET /api/declarations")
                .bearer(&token)
                .api_key(&w["MIS_API_KEY"])
                .await,
        )
        .await;
    }
    let page = console
        .open("")
        .await
        .says(r#"aria-label="Refusals: 3""#)
        .says(r#"aria-label="Sign-ins: 2""#);
    assert!(
        between(&page.text, "Refusals by reason", "</section>")
            .unwrap()
            .contains("broker_")
    );
    assert!(
        between(&page.text, "Refusals by MIS", "</section>")
            .unwrap()
            .contains("МІС «Калина»")
    );
    let page = page
        .says("An MIS may broker no scope")
        .says("An administrator has no second factor");
    assert_eq!(
        main_part(&console.follow(&page, "3").await)
            .matches("<tr><td")
            .count(),
        3
    );

    w.set_broker_scopes("MIS", "client:read").await;
    w.clock.advance(2 * 86_400);
    w.give_role("PHARMACIST", "ADMIN_CLIENT", "MITHRIL ADMIN")
        .await;
    let mut console = Console::of(&w, "PHARMACIST").await;
    // Whoever has the password could still enrol an empty factor.
    w.require_factor("ADMIN", json!({"type": "TOTP"})).await;
    console.open("").await.says("Демо-адміністратор");
    w.enrol_app("ADMIN").await;
    let page = console.open("").await.says(r#"aria-label="Refusals: 0""#);
    assert!(
        !page.text.contains("may broker no scope") && !page.text.contains("Демо-адміністратор")
    );
    console
        .follow(&page, "Last 7 days")
        .await
        .says(r#"aria-label="Refusals: 3""#);
}

#[tokio::test]
async fn a_token_that_lacks_a_scope_is_not_blamed_on_the_records() {
    let w = World::new().await;
    let token = w
        .sign_in("DOCTOR", "CLINIC", "declaration:read")
        .await
        .access;
    let refused = w
        .gateway("GET /api/employees")
        .bearer(&token)
        .api_key(&w["MIS_API_KEY"])
        .await;
    let page = trace(&w, &mut Console::of(&w, "ADMIN").await, &refused).await;
    page.says("1 obstacle now")
        .says("The token was issued without these scopes");
}

#[tokio::test]
async fn the_trail_names_whose_record_was_changed() {
    let w = World::new().await;
    let factor = w.require_factor("DOCTOR", json!({"type": "TOTP"})).await;
    w.admin(&format!("PATCH {factor}/actions/disable"))
        .await
        .is(200);
    w.admin("DELETE /admin/users/$PHARMACIST_ID/roles")
        .await
        .is(204);
    let mut console = Console::of(&w, "ADMIN").await;
    for (action, name) in [
        ("authentication_factor.disabled", "Демо-лікар"),
        ("user_role.deleted", "Демо-фармацевт"),
        ("confidant_relationship.created", "Демо-пацієнт"),
    ] {
        let page = console.open(&format!("/audit?action={action}")).await;
        assert!(
            between(&page.text, r#"data-heading="About""#, "</td>")
                .unwrap()
                .contains(name),
            "{action}"
        );
    }
}

#[tokio::test]
async fn the_trail_up_to_a_day_goes_by_time_while_the_api_keeps_the_order_of_writing() {
    let w = World::new().await;
    let events = "INSERT INTO audit_events (at, action, details)
                  VALUES ('2020-01-02', 'began.last', '{}'), ('2020-01-01', 'written.last', '{}')";
    w.db.execute(events).await.unwrap();

    let page = Console::of(&w, "ADMIN")
        .await
        .open("/audit?to=2020-02-01")
        .await;
    assert!(between(main_part(&page), "began.last", "written.last").is_some());
    let listed = w
        .admin("GET /admin/audit_events?to=2020-02-01")
        .await
        .entries(2);
    assert_eq!(listed[0]["action"], "written.last");
}

#[tokio::test]
async fn a_records_page_shows_the_start_of_a_long_list_and_leads_to_the_rest() {
    let w = World::new().await;
    let events = "INSERT INTO audit_events (action, subject_id, details)
                  SELECT 'often.done', id, '{}' FROM users, generate_series(1, 7)";
    w.db.execute(events).await.unwrap();

    let mut console = Console::of(&w, "ADMIN").await;
    let user = console.open("/users/$DOCTOR_ID").await;
    assert_eq!(user.text.matches("often.done").count(), 5);
    assert_eq!(
        console
            .follow(&user, "Show all")
            .await
            .text
            .matches("often.done")
            .count(),
        7
    );
}

#[tokio::test]
async fn an_administrators_own_mistakes_are_logged_but_not_plotted() {
    let w = World::new().await;
    let mut console = Console::holding(&w, "audit:read role:read role:write").await;
    for mistake in [
        console.send("/roles/new", &[("name", "DOCTOR")]).await,
        console.open("/refusals?from=yesterday").await,
        console.open(&format!("/roles/{NOTHING}")).await,
    ] {
        assert!([404, 422].contains(&mistake.status));
        logged(&w, &mistake).await;
    }
    let refused = console.open("/users/$ADMIN_ID/password").await.is(403);
    let entry = logged(&w, &refused).await;
    assert_eq!(entry["path"], "/console/users/{id}/password");
    logged(&w, &w.admin("POST /admin/roles").await.is(422)).await;
    console.open("").await.says(r#"aria-label="Refusals: 2""#);
}
