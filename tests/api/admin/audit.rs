use crate::support::*;

#[tokio::test]
async fn a_change_is_recorded_with_who_and_what_was_before() {
    let w = World::new().await;
    w.set_broker_scopes("MIS", "a b").await;
    let body =
        json!({"client": {"priv_settings": {"access_type": "DIRECT", "broker_scopes": "a"}}});
    let change = w
        .public("PATCH /admin/clients/$MIS_ID")
        .bearer(&w.admin_token().await)
        .json(body);
    change.header("X-Request-ID", "ticket-7").await.is(200);

    let event = w.events("client.updated", 2).await[0].take();
    let side =
        |scopes| json!({"priv_settings": {"access_type": "DIRECT", "broker_scopes": scopes}});
    let expected = json!({
        "id": event["id"], "at": event["at"], "action": "client.updated", "actor_id": w["ADMIN_ID"], "client_id": w["MIS_ID"],
        "subject_id": w["MIS_ID"], "request_id": "ticket-7", "address": "127.0.0.1", "user_agent": null,
        "actor_kind": "user", "service_key_id": null, "service_key_name": null,
        "details": {"before": side("a b"), "after": side("a")},
    });
    assert_eq!(event, expected);
    let at = event["at"].text();
    for (filter, total) in [
        ("actor_id=$ADMIN_ID", 1),
        ("client_id=$CLINIC_ID", 0),
        ("subject_id=$MIS_ID", 2),
        (&format!("from={at}&to={at}"), 1),
        ("to=2020-01-01T00:00:00+02:00", 0),
        ("from=2020-01-01", 2),
    ] {
        w.events(&format!("client.updated&{filter}"), total).await;
    }
}

#[tokio::test]
async fn logins_approvals_secrets_and_endings_are_recorded() {
    let w = World::new().await;
    w.login("DOCTOR", json!({"password": "not the password"}))
        .await
        .is(401);
    let failed = w.events("login.failed", 1).await[0].take();
    assert_eq!(
        (&failed["subject_id"], &failed["details"]),
        (&json!(w["DOCTOR_ID"]), &json!({"reason": "wrong_password"}))
    );
    let login = w.login("DOCTOR", json!({})).await.data(201)["value"].text();
    w.events("login.succeeded&actor_id=$DOCTOR_ID", 1).await;

    w.approve(&login, json!({})).await.is(201);
    w.approve(&login, json!({"scope": "client:read"}))
        .await
        .is(201);
    let details = w.events("approval.granted", 2).await[0]["details"].take();
    assert_eq!(
        (&details["before"]["scope"], &details["after"]["scope"]),
        (&json!(CLINIC_SCOPE), &json!("client:read"))
    );

    let secret = w
        .connect("CLINIC", "MIS", "https://x.example")
        .await
        .data(200)["secret"]
        .text();
    w.events("connection.secret_rotated&client_id=$CLINIC_ID", 1)
        .await;
    w.act_on_user("DOCTOR", "block").await;
    assert_eq!(
        w.events("session.ended", 1).await[0]["details"],
        json!({"reason": "user_blocked", "sessions": 3})
    );
    let trail = w.admin("GET /admin/audit_events?page_size=300").await.text;
    assert!(
        [&secret, &login, &w["DOCTOR_PASSWORD"], "argon2"]
            .iter()
            .all(|secret| !trail.contains(*secret))
    );
}

#[tokio::test]
async fn the_trail_is_append_only_and_no_change_is_made_without_its_event() {
    let w = World::new().await;
    for sql in [
        "UPDATE audit_events SET action = 'x'",
        "DELETE FROM audit_events",
        "TRUNCATE audit_events",
    ] {
        assert!(
            w.db.execute(sql)
                .await
                .unwrap_err()
                .to_string()
                .contains("append-only")
        );
    }
    w.db.execute("ALTER TABLE audit_events ADD CHECK (action <> 'user.blocked')")
        .await
        .unwrap();
    w.admin("PATCH /admin/users/$DOCTOR_ID/actions/block")
        .await
        .refused(500, "Internal server error");
    w.admin("GET /admin/users?is_blocked=true").await.entries(0);
}

const OLD_EVENTS: &str = "INSERT INTO audit_events (at, action, details)
                          SELECT now() - interval '400 days' + n / 700 * interval '1 day', 'old', to_jsonb(n)
                          FROM generate_series(2499, 0, -1) n";

#[tokio::test]
async fn events_are_deleted_only_past_a_retention_time_that_was_set() {
    let w = World::new().await;
    w.db.execute(OLD_EVENTS).await.unwrap();
    let all = w.db.count("audit_events").await;
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count("audit_events").await, all);

    w.clock.advance(-43_200);
    let forgetful = w.replica(&[("MITHRIL_AUDIT_RETENTION_DAYS", "397")]).await;
    forgetful.server.purge().await.unwrap();
    assert_eq!(w.db.count("audit_events").await, all - 2100);
    forgetful
        .private("GET /metrics")
        .await
        .says(r#"mithril_purged_rows_total{table="audit_events"} 2100"#);
    assert!(w.db.execute("DELETE FROM audit_events").await.is_err());
}

#[tokio::test]
async fn the_export_has_each_event_once_as_the_api_shows_it_and_splits_at_any_time() {
    let w = World::new().await;
    w.db.execute(OLD_EVENTS).await.unwrap();
    w.act_on_user("DOCTOR", "block").await;
    let export = async |limits: &[&str]| -> Vec<Value> {
        let printed =
            w.db.command(&[&["audit", "export"], limits].concat())
                .await
                .unwrap();
        printed
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    };
    let all = export(&[]).await;
    let ids: Vec<String> = all.iter().map(|event| event["id"].text()).collect();
    assert_eq!(
        ids,
        w.db.texts("SELECT id::text FROM audit_events ORDER BY at, position")
            .await
    );
    assert!(all.contains(&w.events("user.blocked", 1).await[0]));

    let middle = all[1000]["at"].text();
    let (earlier, later) = (
        export(&["--before", &middle]).await,
        export(&["--from", &middle]).await,
    );
    assert_eq!((earlier.len(), [earlier, later].concat()), (700, all));
    assert!(export(&["--before", "2000-01-01"]).await.is_empty());
    let refusal =
        w.db.command(&["audit", "export", "--from", "yesterday"])
            .await
            .unwrap_err();
    assert!(
        refusal.contains("--from") && refusal.contains("RFC 3339"),
        "{refusal}"
    );
}
