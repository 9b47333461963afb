//! The envelope, paging, and the limits on input.

use crate::support::*;

#[tokio::test]
async fn replies_carry_meta_and_the_request_id() {
    let w = World::new().await;
    let reply = w
        .admin("GET /admin/users/$DOCTOR_ID?id=$DOCTOR_ID")
        .header("X-Request-ID", "6617aeec#17810")
        .await;
    let url = format!("{ISSUER}/admin/users/{}", w["DOCTOR_ID"]);
    assert_eq!(
        reply.json["meta"],
        json!({"code": 200, "url": url, "type": "object", "request_id": "6617aeec#17810"})
    );
    assert_eq!(
        (keys(&reply.json).as_str(), reply.header("x-request-id")),
        ("data meta", "6617aeec#17810")
    );
    assert!(reply.json["data"]["inserted_at"].text().ends_with('Z'));
    let generated = w
        .public("GET /nowhere")
        .await
        .refused(404, "No such route")
        .with("type", "not_found");
    assert_eq!(
        generated.json["meta"]["request_id"],
        generated
            .header("x-request-id")
            .parse::<uuid::Uuid>()
            .unwrap()
            .to_string()
    );
    assert_eq!(
        w.public("GET /auth/login")
            .await
            .refused(405, "Method not allowed")
            .header("allow"),
        "POST"
    );
    w.admin("GET /admin/users/not-an-id")
        .await
        .is(404)
        .hints("UUID");
    w.admin("GET /admin/users/%ff").await.is(404);
}

#[tokio::test]
async fn lists_are_paged_in_a_stable_order() {
    let w = World::new().await;
    let all = w.admin("GET /admin/roles?page_size=99999999999").await;
    assert_eq!(
        (&all.json["meta"]["type"], &all.json["paging"]["page_size"]),
        (&json!("list"), &json!(300))
    );
    let last = w.admin("GET /admin/roles?page_size=9&page_number=3").await;
    assert_eq!(
        last.json["paging"],
        json!({"page_number": 3, "page_size": 9, "total_entries": 22, "total_pages": 3})
    );
    assert_eq!(
        last.data(200).as_array().unwrap()[..],
        all.data(200).as_array().unwrap()[18..]
    );
    let beyond = w.admin("GET /admin/roles?page=99999999999").await;
    assert_eq!(
        (&beyond.json["data"], &beyond.json["paging"]["page_size"]),
        (&json!([]), &json!(50))
    );
    for (query, field) in [
        ("page=0", "page"),
        ("page_size=-1", "page_size"),
        ("page=1&page=2", "page"),
        ("name=%00", "name"),
    ] {
        w.admin(&format!("GET /admin/roles?{query}"))
            .await
            .invalid(&[field]);
    }
}

#[tokio::test]
async fn every_bad_field_is_listed() {
    let w = World::new().await;
    let body = json!({"user": {"email": " ", "password": "short", "person_id": "x", "settings": {"a": ["\0"]}, "tax_id": []}});
    let reply = w
        .admin("POST /admin/users")
        .json(body)
        .await
        .refused(422, "can't be blank")
        .with("type", "validation_failed");
    let first = json!({"entry_type": "json_data_property", "entry": "$.email", "rules": [{"rule": "required", "description": "can't be blank", "params": []}]});
    assert_eq!(reply.json["error"]["invalid"][0], first);
    reply
        .invalid(&["email", "tax_id", "person_id", "settings", "password"])
        .says("NUL")
        .says("12 to 256");
    w.login("DOCTOR", json!({"email": "a\0b", "password": "\0"}))
        .await
        .invalid(&["email", "password"]);
}

#[tokio::test]
async fn a_body_is_read_whatever_its_content_type_but_needs_its_wrapper() {
    let w = World::new().await;
    let body = format!("\u{feff}{}", json!({"role": {"name": "N", "scope": "a"}}));
    w.admin("POST /admin/roles")
        .header("Content-Type", "application/x-www-form-urlencoded")
        .body(body)
        .await
        .is(201);
    let flat = merged(
        w.credentials("CLINIC"),
        json!({"grant_type": "authorization_code", "code": "x"}),
    );
    w.public("POST /oauth/tokens")
        .json(flat)
        .await
        .invalid(&["token"])
        .says("wrapper is missing");
}

#[tokio::test]
async fn each_limit_is_stated_in_its_refusal() {
    let w = World::new().await;
    let send = |body: String| w.admin("POST /admin/roles").body(body);
    for broken in [r#"{"role": "a secret"#, "[]", "null", r#"{"a": "\ud800"}"#] {
        assert!(
            !send(broken.into())
                .await
                .is(400)
                .with("type", "request_malformed")
                .text
                .contains("a secret")
        );
    }
    let nested = |depth: usize| {
        format!(
            r#"{{"role": {{}}, "a": {}{}}}"#,
            "[".repeat(depth - 1),
            "]".repeat(depth - 1)
        )
    };
    send(nested(32)).await.is(422);
    for depth in [33, 100_000] {
        send(nested(depth))
            .await
            .refused(400, "JSON must be nested at most 32 levels deep");
    }
    send(" ".repeat(256 * 1024)).await.is(422);
    send(" ".repeat(256 * 1024 + 1))
        .await
        .refused(413, "The request body must be at most 256 KiB");

    let role = |count: usize, width: usize| {
        let scopes: Vec<_> = (0..count).map(|n| format!("{n:0width$}")).collect();
        send(json!({"role": {"name": "N", "scope": scopes.join(" ")}}).to_string())
    };
    role(1001, 4)
        .await
        .refused(422, "must hold at most 1000 scopes");
    role(1, 129)
        .await
        .refused(422, "each scope must be at most 128 characters long");
    role(1000, 128).await.is(201);
}

#[tokio::test]
async fn metrics_count_by_route_pattern_and_reason() {
    let w = World::new().await;
    w.private("GET /admin/tokens/a-secret/verify").await.is(401);
    w.private("BREW /a-secret").await.is(404);
    let metrics = w
        .private("GET /metrics")
        .await
        .says(r#"mithril_requests_total{method="GET",route="/admin/tokens/{token}/verify",status="401"} 1"#);
    let metrics = metrics
        .says(r#"mithril_refusals_total{reason="token_invalid"} 1"#)
        .says("mithril_db_pool_max 8");
    assert!(
        !metrics
            .says("mithril_request_duration_seconds_bucket")
            .text
            .contains("a-secret")
    );
}

/// PostgreSQL writes each back with all of its digits.
#[tokio::test]
async fn a_number_in_the_settings_comes_back_as_it_was_sent() {
    let w = World::new().await;
    let settings = json!({"least": f64::MIN, "most": f64::MAX, "odd": 1.026201963538173e119});
    assert_eq!(
        w.change_client("CLINIC", json!({"settings": settings}))
            .await["settings"],
        settings
    );
}
