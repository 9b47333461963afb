//! The log of refusals.

use crate::support::tab::{Tab, link};
use crate::support::*;

/// Waits for the background work.
pub async fn logged(w: &World, reply: &Reply) -> Value {
    let route = format!(
        "GET /admin/refusals?request_id={}",
        reply.header("x-request-id")
    );
    let entry = async || w.admin(&route).await.data(200).get(0).cloned();
    until(&format!("the log to have {}", reply.text), async || {
        entry().await.is_some()
    })
    .await;
    entry().await.unwrap()
}

#[track_caller]
fn assert_has(entry: &Value, expected: Value) {
    assert_eq!(&merged(entry.clone(), expected), entry);
}

#[tokio::test]
async fn a_refused_call_is_found_on_another_replica_with_who_where_and_why() {
    let w = World::new().await;
    let (other, token) = (w.replica(&[]).await, w.doctor_at_clinic().await.access);
    w.set_broker_scopes("MIS", "client:read").await;
    let refused = w
        .gateway("GET /api/declarations/77?x=1")
        .bearer(&token)
        .api_key(&w["MIS_API_KEY"])
        .await;
    let entry = logged(&other, &refused).await;
    assert_has(
        &entry,
        json!({
            "reason": "broker_scope_missing", "status": 403, "hint": "The broker may not use: declaration:read",
            "method": "GET", "path": "/api/declarations/{id}", "is_at_gateway": true, "scope": "declaration:read",
            "user_id": w["DOCTOR_ID"], "client_id": w["CLINIC_ID"], "consumer_id": w["MIS_ID"], "address": "127.0.0.1",
        }),
    );
    let at = entry["at"].text();
    for (matching, other_value) in [
        ("user_id=$DOCTOR_ID".to_owned(), "user_id=$PATIENT_ID"),
        ("client_id=$CLINIC_ID".to_owned(), "client_id=$MIS_ID"),
        ("consumer_id=$MIS_ID".to_owned(), "consumer_id=$CLINIC_ID"),
        (
            "reason=Broker_Scope_Missing".to_owned(),
            "reason=user_blocked",
        ),
        (format!("from={at}"), "from=2999-01-01"),
        (format!("to={at}"), "to=2001-01-01"),
    ] {
        other
            .admin(&format!("GET /admin/refusals?{matching}"))
            .await
            .entries(1);
        other
            .admin(&format!("GET /admin/refusals?{other_value}"))
            .await
            .entries(0);
    }
}

#[tokio::test]
async fn each_interface_tells_whom_it_refused() {
    let w = World::new().await;
    let (doctor, clinic, mis) = (&w["DOCTOR_ID"], &w["CLINIC_ID"], &w["MIS_ID"]);
    let all_three = json!({"user_id": doctor, "client_id": clinic, "consumer_id": mis});
    let (login, tokens) = (w.at_front_end("DOCTOR").await, w.doctor_at_clinic().await);
    let code = w.code(json!({})).await;
    let mut tab = Tab::open(&w, json!({"scope": "contract:write"}), "").await;
    let elsewhere = "https://mis.example/other";
    let cases = [
        (
            w.login("DOCTOR", json!({"password": "not this one"})).await,
            json!({"reason": "wrong_password", "path": "/auth/login", "user_id": doctor, "client_id": w["FRONT_END_ID"]}),
        ),
        (
            w.approve(&login, json!({"scope": "client:read contract:write"}))
                .await,
            merged(
                all_three.clone(),
                json!({"reason": "role_scope_missing", "scope": "client:read contract:write"}),
            ),
        ),
        (
            tab.log_in(&w, "DOCTOR").await,
            merged(
                all_three.clone(),
                json!({"reason": "role_scope_missing", "path": "/sign-in", "status": 400}),
            ),
        ),
        (
            w.public(&format!(
                "GET {}",
                link(&w, json!({"redirect_uri": elsewhere}))
            ))
            .await,
            json!({"redirect_uri": elsewhere, "user_id": null, "client_id": clinic, "consumer_id": mis}),
        ),
        (
            w.exchange(&code, json!({"redirect_uri": elsewhere})).await,
            merged(
                all_three.clone(),
                json!({"reason": "redirect_uri_mismatch", "redirect_uri": elsewhere}),
            ),
        ),
        (
            w.refresh(&tokens.refresh, json!({"client_secret": "wrong"}))
                .await,
            json!({"reason": "client_secret_wrong", "client_id": clinic, "consumer_id": null}),
        ),
        (
            w.private(&format!("GET /admin/tokens/{}/verify", tokens.access))
                .await,
            merged(
                all_three.clone(),
                json!({"reason": "api_key_missing", "path": "/admin/tokens/{token}/verify"}),
            ),
        ),
        (
            w.gateway("GET /api/employees")
                .bearer("unknown")
                .api_key(&w["MIS_API_KEY"])
                .await,
            json!({"reason": "token_invalid", "user_id": null, "client_id": null, "consumer_id": mis}),
        ),
    ];
    for (reply, expected) in cases {
        assert_has(&logged(&w, &reply).await, expected);
    }
    w.clock.advance(3600);
    assert_has(
        &logged(&w, &w.whoami(&tokens.access).await).await,
        all_three,
    );
}

#[tokio::test]
async fn an_error_page_shows_its_request_id_unfolded() {
    let w = World::new().await;
    let page = Tab::open(&w, json!({"scope": "contract:write"}), "")
        .await
        .log_in(&w, "DOCTOR")
        .await;
    assert!(
        page.text
            .split("<details")
            .next()
            .unwrap()
            .contains(page.header("x-request-id"))
    );
}

#[tokio::test]
async fn no_secret_is_kept_wherever_it_was_sent() {
    let w = World::new().await;
    let (secret, login, short) = (
        &w["CLINIC_SECRET"],
        w.at_front_end("DOCTOR").await,
        "hunter2!",
    );
    let hex_secret = "0123456789abcdef0123456789abcdef";
    let uri = format!("https://me:{short}@mis.example/cb/{secret}?key={short}");
    let replies = [
        w.approve(&login, json!({"scope": format!("client:read {secret}")}))
            .await,
        w.approve(&login, json!({"redirect_uri": uri})).await,
        w.gateway(&format!(
            "GET /api/v2/{secret}/{short}/$DOCTOR_ID?code={short}"
        ))
        .await,
        w.gateway(&format!("{secret} /api/employees")).await,
        w.login("DOCTOR", json!({"email": short, "password": secret}))
            .await,
        w.refresh(secret, json!({"client_id": hex_secret})).await,
        w.admin(&format!("GET /admin/roles?{secret}%00=1&{secret}%00=2"))
            .await,
    ];
    let mut entries = Vec::new();
    for reply in &replies {
        entries.push(logged(&w, reply).await);
    }
    assert_eq!(entries[0]["scope"], "client:read …");
    assert_eq!(entries[1]["redirect_uri"], "https://…@mis.example/cb/…?…");
    assert_eq!(entries[2]["path"], "/api/v2/…/…/…");
    let stored =
        w.db.texts("SELECT replace(r::text, '-', '') FROM refusals r")
            .await
            .concat();
    assert!(
        [secret, short, hex_secret, &login]
            .iter()
            .all(|secret| !stored.contains(secret)),
        "{stored}"
    );
}

#[tokio::test]
async fn a_flood_is_counted_and_not_stored_and_hides_no_other_caller() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    w.clock.advance(3600 + 60 - w.clock.now().timestamp() % 60);
    for _ in 0..7 {
        join_all((0..100).map(|_| {
            w.gateway("GET /api/employees")
                .bearer("unknown")
                .into_future()
        }))
        .await;
    }
    logged(&w, &w.whoami(&token).await.with("reason", "token_invalid")).await;
    w.admin("GET /admin/refusals").await.entries(201);
    let counted = "SELECT sum(total) || ' ' || sum(unlogged) FROM hourly_counts WHERE outcome = 'token_invalid'";
    assert_eq!(w.db.texts(counted).await, ["701 500"]);
    w.private("GET /metrics")
        .await
        .says("\nmithril_refusals_unlogged_total 500\n");
    w.clock.advance(60);
    logged(&w, &w.gateway("GET /api/employees").bearer("unknown").await).await;
}

#[tokio::test]
async fn refusals_wait_out_an_outage_and_a_stop_loses_none() {
    let w = World::new().await;
    let _holder = w.db.hold("LOCK refusals").await;
    let being_stored = w.public("GET /admin/users").bearer("unknown").await.is(401);
    w.db.until_waiting(1).await;
    w.db.set_reachable(false).await;
    let unavailable = w.whoami("any").await.is(503);
    w.db.set_reachable(true).await;
    assert_eq!(logged(&w, &being_stored).await["reason"], "token_invalid");
    assert_eq!(
        logged(&w, &unavailable).await["reason"],
        "database_unavailable"
    );

    let leaving = w.replica(&[]).await;
    leaving.public("GET /clients").await.is(401);
    leaving.server.stop().await;
    assert_eq!(
        w.db.count("refusals WHERE reason = 'bearer_missing'").await,
        1
    );
}

#[tokio::test]
async fn the_log_is_kept_for_three_days_and_to_a_million_rows() {
    let w = World::new().await;
    logged(&w, &w.public("GET /clients").await).await;
    w.clock.advance(3 * 86_400 - 600);
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count("refusals").await, 1);
    w.clock.advance(1200);
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count("refusals").await, 0);

    logged(&w, &w.public("GET /clients").await).await;
    w.db.execute("ALTER TABLE refusals ALTER position RESTART 1000002")
        .await
        .unwrap();
    let newest = logged(&w, &w.public("GET /clients").await).await;
    w.server.purge().await.unwrap();
    assert_eq!(
        w.db.texts("SELECT id::text FROM refusals").await,
        [newest["id"].text()]
    );
}

#[tokio::test]
async fn with_no_days_to_keep_them_they_are_only_counted() {
    let w = World::with(&[("MITHRIL_REFUSAL_RETENTION_DAYS", "0")]).await;
    w.public("GET /clients").await.is(401);
    w.login("DOCTOR", json!({})).await.is(201);
    w.server.stop().await;
    assert_eq!(w.db.count("refusals").await, 0);
    let counts =
        w.db.texts("SELECT outcome || ' ' || total FROM hourly_counts ORDER BY 1")
            .await;
    assert_eq!(counts, ["bearer_missing 1", "signed_in 1"]);
}
