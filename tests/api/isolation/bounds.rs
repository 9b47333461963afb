//! Every request has a bound in fields and rows, whatever a user's past.

use super::tenant::rows_read;
use crate::support::servers::smtp::MailServer;
use crate::support::tab::Tab;
use crate::support::*;

const PAST: &str = "INSERT INTO sessions (id, user_id, client_id, app_id, expires_at)
                    SELECT gen_random_uuid(), user_id, client_id, id, now() - n * interval '1 s'
                    FROM apps, generate_series(1, 12000) n";

#[tokio::test]
async fn taking_access_away_passes_over_a_long_past() {
    for route in [
        "PATCH /admin/users/$DOCTOR_ID/actions/block",
        "DELETE /admin/users/$DOCTOR_ID/roles?role_name=DOCTOR",
        "DELETE /admin/users/$DOCTOR_ID/apps",
        "DELETE /admin/users/$DOCTOR_ID/tokens",
    ] {
        let w = World::new().await;
        let token = w.doctor_at_clinic().await.access;
        w.db.execute(&format!("{PAST}; ANALYZE sessions"))
            .await
            .unwrap();
        let read = rows_read(w, "sessions", async |w| {
            assert!(w.admin(route).await.status < 300, "{route}");
            w.whoami(&token).await.is(401);
        });
        let read = read.await;
        assert!((1000..8000).contains(&read), "{route}: {read}");
    }
}

#[tokio::test]
async fn a_token_never_outlives_its_session_so_none_is_passed_over() {
    let short = [
        ("AUTH_REFRESH_TOKEN_LIFETIME", "60"),
        ("AUTH_ACCESS_TOKEN_LIFETIME", "60"),
    ];
    let w = World::with(&short).await;
    let (tokens, code) = (w.doctor_at_clinic().await, w.code(json!({})).await);
    let raised = w.replica(&[]).await;
    raised.refresh(&tokens.refresh, json!({})).await.is(201);
    raised.exchange(&code, json!({})).await.is(201);
    let outliving =
        "tokens t JOIN sessions s ON s.id = session_id WHERE t.expires_at > s.expires_at";
    assert_eq!(w.db.count(outliving).await, 0);
}

#[tokio::test]
async fn a_user_with_a_long_past_is_deleted_in_steps_that_a_failure_does_not_undo() {
    let end = "UPDATE sessions SET end_reason = 'user_blocked', expires_at = now() + interval '1 h'
               WHERE expires_at < now()";
    for (count, then, left) in [(900, "", 900), (2500, "", 2000), (2500, end, 1000)] {
        let w = World::new().await;
        let token = w.doctor_at_clinic().await.access;
        let live = w.db.count("sessions").await;
        let in_use = "UPDATE clients SET user_id = '$DOCTOR_ID' WHERE id = '$CLINIC_ID'";
        let past = PAST.replace("12000", &count.to_string());
        w.db.execute(&w.expand(&format!("{past}; {in_use}; {then}")))
            .await
            .unwrap();
        w.admin("DELETE /admin/users/$DOCTOR_ID").await.is(409);
        assert_eq!(w.db.count("sessions").await, live + left);
        w.whoami(&token).await.is(200);
    }
}

#[tokio::test]
async fn the_account_page_shows_the_latest_hundred_approvals_and_all_can_be_revoked_at_once() {
    let w = World::new().await;
    let many = "WITH added AS (
                    INSERT INTO clients (id, name, folded_name, client_type_id, settings, priv_settings)
                    SELECT gen_random_uuid(), 'Clinic ' || n, '', client_type_id, settings, priv_settings
                    FROM clients, generate_series(1, 2000) n WHERE id = '$CLINIC_ID'
                    RETURNING id, name
                )
                INSERT INTO apps (user_id, client_id, applicant_user_id, scope, updated_at)
                SELECT '$DOCTOR_ID', id, '$DOCTOR_ID', 'declaration:read',
                       now() - substr(name, 8)::int * interval '1 h'
                FROM added";
    w.db.execute(&w.expand(many)).await.unwrap();
    let mut tab = Tab::staying(&w, "DOCTOR", json!({})).await;
    let page = tab.go(&w, "/account?ui_locales=en").await.is(200);
    assert_eq!(page.text.matches(r#"name="revoke""#).count(), 100);
    assert!(!page.text.contains("Clinic 101 "));
    page.says("Clinic 100 ").says("Only the latest are shown");

    w.admin("DELETE /admin/users/$DOCTOR_ID/apps").await.is(204);
    w.events("approval.deleted", 2000).await;
}

#[tokio::test]
async fn a_page_by_cursor_reads_about_a_page_at_either_end_of_a_large_list() {
    let fill = "INSERT INTO audit_events (at, action, details)
                SELECT now() - (20000 - n) * interval '1 min', 'made.up', '{}'
                FROM generate_series(1, 20000) n;
                WITH added AS (
                    INSERT INTO sessions (id, user_id, client_id, expires_at)
                    SELECT gen_random_uuid(), '$DOCTOR_ID', '$CLINIC_ID', now() + interval '1 h'
                    FROM generate_series(1, 8000)
                    RETURNING id, expires_at
                )
                INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
                SELECT id, id, 'access_token', sha256(''), '', expires_at FROM added";
    let from =
        (mithril::clock::Clock::default().now() - chrono::TimeDelta::minutes(70)).format("%FT%TZ");
    for (table, list) in [
        ("audit_events", format!("audit_events?from={from}&")),
        ("tokens", "tokens?".into()),
    ] {
        let w = World::new().await;
        w.db.execute(&w.expand(fill)).await.unwrap();
        w.db.execute("ANALYZE").await.unwrap();
        let read = rows_read(w, table, async |w| {
            let mut cursor = String::new();
            for _ in 0..2 {
                let route = format!("GET /admin/{list}limit=50&starting_after={cursor}");
                let page = w.admin(&route).await.is(200).json;
                assert!(page["data"].as_array().unwrap().len() > 15);
                cursor = page["paging"]["cursors"]["starting_after"].text();
            }
        });
        let read = read.await;
        assert!((50..1000).contains(&read), "{list}: {read}");
    }
}

#[tokio::test]
async fn a_cursor_of_the_earlier_order_goes_on() {
    let w = World::new().await;
    let all = w.admin("GET /admin/audit_events?limit=2").await.json;
    let first = w.admin("GET /admin/audit_events?limit=1").await.json;
    let cursor = first["paging"]["cursors"]["starting_after"].text();
    let route =
        format!("GET /admin/audit_events?from=2020-01-01T00:00:00Z&starting_after={cursor}");
    assert_eq!(w.admin(&route).await.data(200)[0], all["data"][1]);
}

#[tokio::test]
async fn a_form_or_a_query_of_countless_fields_is_refused() {
    let w = World::new().await;
    let fields = |count| (0..count).map(|n| format!("f{n}=&")).collect::<String>();
    let limit = "at most 2500 fields";
    for route in ["POST /sign-in", "POST /oauth/token", "POST /console"] {
        let reply = w.public(route).body(fields(2501)).await;
        assert_eq!(reply.status, 400, "{route}");
        assert!(
            !w.public(route)
                .body(fields(2500))
                .await
                .text
                .contains(limit)
        );
    }
    let query = format!("GET /admin/users?{}", fields(2501));
    w.admin(&query).await.is(400).says(limit);
}

fn anonymous_writes(w: &World) -> [Call; 2] {
    let nonce = json!({"client_id": w["PATIENT_APP_ID"]});
    [
        w.public("POST /oauth/nonce").json(nonce),
        w.forget_password("nobody@example.org"),
    ]
}

/// The counts start afresh with each minute.
fn go_to_a_new_minute(w: &World) {
    w.clock.advance(60 - w.clock.now().timestamp() % 60);
}

#[tokio::test]
async fn anonymous_callers_are_limited_in_total_where_addresses_are_not_known() {
    let (_mail, w) = MailServer::with_world(&[("MITHRIL_MAX_ANONYMOUS_WRITES", "2")]).await;
    let tab = Tab::open(&w, json!({}), "").await;
    for expected in [200, 200, 429, 200] {
        if expected == 200 && w.db.count("nonces").await % 2 == 0 {
            go_to_a_new_minute(&w);
        }
        for call in anonymous_writes(&w) {
            let call = call.header("X-Forwarded-For", &format!("192.0.2.{expected}"));
            call.await.is(expected);
        }
        let options = tab.passkey_options(&w, "get").await;
        assert_eq!(options.status == 200, expected == 200);
    }
    let rows = ["nonces", "passkey_challenges"].map(|table| w.db.count(table));
    assert_eq!(join_all(rows).await, [3, 3]);
}

#[tokio::test]
async fn and_by_address_where_they_are() {
    let settings = [
        ("MITHRIL_TRUSTED_PROXIES", "127.0.0.1"),
        ("MITHRIL_MAX_ANONYMOUS_WRITES_BY_ADDRESS", "1"),
        ("MITHRIL_MAX_ANONYMOUS_WRITES", "1"),
    ];
    let (_mail, w) = MailServer::with_world(&settings).await;
    go_to_a_new_minute(&w);
    for (address, status) in [
        ("192.0.2.1", 200),
        ("192.0.2.1", 429),
        ("192.0.2.2", 200),
        ("2001:db8::1", 200),
        ("2001:db8::2", 429),
    ] {
        for call in anonymous_writes(&w) {
            call.header("X-Forwarded-For", address).await.is(status);
        }
    }
}

#[tokio::test]
async fn few_anonymous_refusals_keep_a_long_list_of_scopes() {
    let w = World::new().await;
    go_to_a_new_minute(&w);
    let scope: String = (0..500).map(|n| format!("scope:{n} ")).collect();
    for _ in 0..40 {
        let login = w.login("DOCTOR", json!({"client_id": NOTHING, "scope": scope}));
        login.await.is(422);
    }
    until("the entries", async || w.db.count("refusals").await == 40).await;
    assert_eq!(w.db.count("refusals WHERE length(scope) > 500").await, 30);
}
