//! Every list pages by cursor too.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::support::*;

fn ids(entries: &Value) -> Vec<String> {
    entries
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["id"].text())
        .collect()
}

/// `list` ends in `?` or `&`.
async fn walk(get: impl Fn(&str) -> Call, list: &str, limit: usize) -> Vec<String> {
    let (mut all, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = get(&format!("GET {list}limit={limit}&starting_after={cursor}"))
            .await
            .is(200)
            .ignored(&[])
            .json;
        let (paging, entries) = (&page["paging"], ids(&page["data"]));
        assert_eq!(
            (keys(paging), &paging["limit"]),
            ("cursors has_more limit".into(), &json!(limit)),
            "{list}"
        );
        assert!(entries.iter().all(|id| !all.contains(id)), "{list}");
        all.extend(entries.iter().cloned());
        if paging["has_more"] == false {
            assert!(cursor.is_empty() || !entries.is_empty(), "{list}");
            return all;
        }
        assert_eq!(entries.len(), limit, "{list}");
        cursor = paging["cursors"]["starting_after"].text();
    }
}

#[tokio::test]
async fn each_administrators_list_gives_by_cursor_what_it_gives_by_number() {
    let w = World::new().await;
    w.doctor_at_clinic().await;
    w.sign_in("PATIENT", "PATIENT_APP", "person:read").await;
    w.give_role("DOCTOR", "PHARMACY", "PHARMACIST").await;
    for _ in 0..3 {
        w.whoami("no such token").await.is(401);
    }
    until("the refusals to be stored", async || {
        w.db.count("refusals").await >= 3
    })
    .await;
    let mut longer_than_a_page = 0;
    let document = w.public("GET /openapi.json").await.json;
    let mut lists: Vec<String> = vec![
        "/admin/audit_events?to=2100-01-01&".into(),
        "/admin/users?is_blocked=false&".into(),
    ];
    for (path, methods) in document["paths"].as_object().unwrap() {
        let parameters = methods["get"]["parameters"]
            .as_array()
            .cloned()
            .unwrap_or_default();
        let has = |name: &str| parameters.iter().any(|parameter| parameter["name"] == name);
        assert_eq!(
            [has("limit"), has("starting_after")],
            [has("page_size"); 2],
            "{path}"
        );
        if has("limit") && path.starts_with("/admin") {
            let owner = if path.starts_with("/admin/users") {
                &w["DOCTOR_ID"]
            } else {
                &w["CLINIC_ID"]
            };
            let (start, rest) = path.split_once('{').unwrap_or((path, ""));
            lists.push(rest.split_once('}').map_or(format!("{path}?"), |(_, end)| {
                format!("{start}{owner}{end}?")
            }));
        }
    }
    for list in &lists {
        let mut numbered = ids(&w.admin(&format!("GET {list}page_size=300")).await.data(200));
        if list.starts_with("/admin/tokens") {
            numbered.sort();
        }
        for limit in [1, 2] {
            assert_eq!(
                walk(|route| w.admin(route), list, limit).await,
                numbered,
                "{list}"
            );
        }
        longer_than_a_page += usize::from(numbered.len() > 1);
    }
    assert!(
        longer_than_a_page >= 13,
        "{longer_than_a_page} of {lists:?}"
    );
}

#[tokio::test]
async fn a_cursor_shows_a_caller_no_more_than_their_own() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    assert_eq!(
        walk(|route| w.via_mis(route, &token), "/clients?", 1).await,
        [w["CLINIC_ID"].clone()]
    );
    let before_all = forged(json!({"inserted_at": "2000-01-01", "id": NOTHING}));
    let clients = w
        .via_mis(&format!("GET /clients?starting_after={before_all}"), &token)
        .await
        .data(200);
    assert_eq!(ids(&clients), [w["CLINIC_ID"].clone()]);
}

#[tokio::test]
async fn a_cursor_outlives_its_row_and_waits_at_the_end() {
    let w = World::new().await;
    let create = async |name: &str| {
        w.admin("POST /admin/roles")
            .json(json!({"role": {"name": name, "scope": "a"}}))
            .await
            .data(201)["id"]
            .text()
    };
    let last = create(&"𝔸".repeat(512)).await;
    let cursor = w.admin("GET /admin/roles?limit=1000").await.json["paging"].clone();
    assert_eq!(
        [&cursor["limit"], &cursor["has_more"]],
        [&json!(300), &json!(false)]
    );
    w.admin(&format!("DELETE /admin/roles/{last}"))
        .await
        .is(204);

    let next = format!(
        "GET /admin/roles?starting_after={}",
        cursor["cursors"]["starting_after"].text()
    );
    let nothing = w.admin(&next).await.is(200).json;
    assert_eq!(nothing["data"], json!([]));
    assert_eq!(
        nothing["paging"],
        json!({"limit": 50, "has_more": false, "cursors": cursor["cursors"]})
    );
    let newer = create("Newer").await;
    assert_eq!(ids(&w.admin(&next).await.data(200)), [newer]);

    let empty = w
        .admin("GET /admin/roles?name=none&limit=5")
        .await
        .is(200)
        .json;
    assert_eq!(empty["paging"]["cursors"], json!({"starting_after": null}));
}

fn forged(values: Value) -> String {
    URL_SAFE_NO_PAD.encode(values.to_string())
}

#[tokio::test]
async fn what_is_no_cursor_of_the_list_is_refused() {
    let w = World::new().await;
    let of_users =
        w.admin("GET /admin/users?limit=1").await.json["paging"]["cursors"]["starting_after"]
            .text();
    for (list, cursor) in [
        ("tokens", of_users.clone()),
        ("roles", of_users),
        ("users", w["DOCTOR_ID"].clone()),
        ("users", "%00".into()),
        ("users", forged(json!([]))),
        (
            "users",
            forged(json!({"inserted_at": "-9999-01-01T00:00:00Z", "id": NOTHING})),
        ),
        (
            "users",
            forged(json!({"inserted_at": "2020-01-01T00:00:00Z", "id": "') OR true --"})),
        ),
        (
            "roles",
            forged(json!({"inserted_at": "2020-01-01T00:00:00Z", "name": "\u{0}"})),
        ),
        ("audit_events", forged(json!({"position": 1e30}))),
    ] {
        w.admin(&format!(
            "GET /admin/{list}?limit=5&starting_after={cursor}"
        ))
        .await
        .invalid(&["starting_after"]);
    }
    for limit in ["0", "-1", "many"] {
        w.admin(&format!("GET /admin/users?limit={limit}"))
            .await
            .invalid(&["limit"]);
    }
}

#[tokio::test]
async fn a_request_for_a_numbered_page_gets_one_whatever_else_it_has() {
    let w = World::new().await;
    let reply = w
        .admin("GET /admin/roles?page_size=2&limit=none")
        .await
        .is(200)
        .ignored(&["limit"]);
    assert_eq!(
        keys(&reply.json["paging"]),
        "page_number page_size total_entries total_pages"
    );
}

#[tokio::test]
async fn rows_that_were_made_together_are_not_all_read_for_a_later_page() {
    let w = World::new().await;
    let crowd = "INSERT INTO users (email, password, tax_id)
                 SELECT n || '@crowd.example', 'x', n FROM generate_series(1, 5000) n;
                 ANALYZE users";
    w.db.execute(crowd).await.unwrap();
    let tenth =
        w.admin("GET /admin/users?limit=10").await.json["paging"]["cursors"]["starting_after"]
            .text();
    let last =
        w.db.texts("SELECT tax_id FROM users ORDER BY inserted_at DESC, id DESC LIMIT 1")
            .await;
    let rows_read = async || {
        // A connection reports its counts when it closes.
        w.db.set_reachable(true).await;
        let counts = "SELECT (seq_tup_read + idx_tup_fetch)::text FROM pg_stat_user_tables WHERE relname = 'users'";
        w.db.texts(counts).await[0].parse::<u32>().unwrap()
    };

    let before = rows_read().await;
    let page = w
        .admin(&format!("GET /admin/users?limit=10&starting_after={tenth}"))
        .await
        .data(200);
    assert_eq!(ids(&page).len(), 10);
    let page = w
        .admin(&format!(
            "GET /admin/users?tax_id={}&starting_after={tenth}",
            last[0]
        ))
        .await
        .data(200);
    assert_eq!(page[0]["tax_id"], last[0]);
    let read = rows_read().await - before;
    assert!((11..100).contains(&read), "{read}");
}

#[tokio::test]
async fn the_total_of_all_tokens_is_the_number_listed_however_their_sessions_end() {
    let w = World::new().await;
    w.doctor_at_clinic().await;
    w.code(json!({})).await;
    w.admin_token().await;
    w.sign_in("PATIENT", "PATIENT_APP", "person:read").await;
    let client_of = |name: &str| format!("'{}'", w[&format!("{name}_ID")]);
    let (clinic, app) = (client_of("CLINIC"), client_of("PATIENT_APP"));
    let mut before = usize::MAX;
    for change in [
        "SELECT".into(),
        // As a browser's session has none.
        format!("UPDATE sessions SET client_id = NULL WHERE id = (SELECT id FROM sessions WHERE client_id = {clinic} AND connection_id IS NULL)"),
        format!("DELETE FROM connections WHERE client_id = {clinic}"),
        format!("UPDATE clients SET session_epoch = 1 WHERE id = {app}"),
        "UPDATE sessions SET end_reason = 'logout' WHERE id = (SELECT id FROM session_facts WHERE is_admin)".into(),
        "UPDATE clients SET session_epoch = 2".into(),
    ] {
        w.db.execute(&change).await.unwrap();
        let reply = w.admin("GET /admin/tokens").await.is(200);
        let listed = reply.json["data"].as_array().unwrap().len();
        assert_eq!(reply.json["paging"]["total_entries"], listed, "{change}");
        assert!(listed < before, "{change}");
        before = listed;
    }
}
