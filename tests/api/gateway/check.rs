//! `/gateway/check`, and the rules file that it goes by.

use mithril::gateway::Rules;

use crate::support::*;

#[tokio::test]
async fn an_allowed_call_comes_back_with_its_identity() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    for route in [
        "GET /api/declarations/1",
        "HEAD /api/declarations/1/",
        "GET /api/declarations?next=/../x",
        "GET /api/declarations/%D1%8F",
    ] {
        let reply = w
            .gateway(route)
            .bearer(&tokens.access)
            .api_key(&w["MIS_API_KEY"])
            .await
            .is(200);
        let identity = [
            "x-consumer-id",
            "x-consumer-scope",
            "x-mis-client-id",
            "x-person-id",
        ]
        .map(|name| reply.header(name));
        assert_eq!(
            identity,
            [
                &w["DOCTOR_ID"],
                CLINIC_SCOPE,
                &w["MIS_ID"],
                &w["DOCTOR_PERSON_ID"]
            ]
        );
        let metadata = serde_json::from_str(reply.header("x-consumer-metadata")).unwrap();
        assert!(
            !reply
                .header("x-consumer-metadata")
                .contains(&tokens.refresh)
        );
        assert_eq!(
            merged(metadata, json!({"refresh_token": tokens.refresh})),
            tokens.data["details"]
        );
    }
}

#[tokio::test]
async fn an_mis_calls_alone_with_its_types_scopes() {
    let w = World::new().await;
    let events = || w.gateway("GET /api/events").api_key(&w["MIS_API_KEY"]);
    let allowed = events().await.is(200);
    assert_eq!(
        (
            allowed.header("x-mis-client-id"),
            allowed.header("x-consumer-id")
        ),
        (w["MIS_ID"].as_str(), "")
    );
    w.gateway("GET /api/events")
        .await
        .refused(401, "API-KEY header required");
    w.gateway("GET /api/events")
        .api_key("x")
        .await
        .refused(401, "API-KEY header required");
    w.change_stock("client_type", "MIS", json!({"scope": "a"}))
        .await;
    events()
        .await
        .is(403)
        .says("Missing allowances: event:read");
    w.block_client("MIS", true).await;
    events().await.refused(401, "Client is blocked");
}

#[tokio::test]
async fn an_open_route_needs_nothing_by_any_method_of_asking() {
    let w = World::with(&[("MITHRIL_PSKS", "key")]).await;
    for asking in ["GET", "POST", "DELETE"] {
        let call = w
            .private(&format!("{asking} /gateway/check"))
            .header("X-Forwarded-Method", "GET");
        assert_eq!(
            call.header("X-Forwarded-Uri", "/api/dictionaries/a/b")
                .await
                .is(200)
                .header("x-consumer-scope"),
            ""
        );
    }
    w.gateway("GET /api/events")
        .api_key(&w["MIS_API_KEY"])
        .await
        .is(401)
        .with("reason", "psk_rejected");
}

#[tokio::test]
async fn a_path_without_one_clear_rule_is_refused() {
    let w = World::new().await;
    let tricks = [
        "../declarations/1",
        "%2e%2e/declarations/1",
        "..%2Fdeclarations",
        "..;/x",
        "/x",
        "a\\b",
        "%252e",
        "a//",
        "a#b",
        "%00",
        "%ff",
        "%",
        "．．/x",
        "я/.",
    ];
    let paths = tricks.map(|tail| format!("/api/dictionaries/{tail}"));
    for path in paths.iter().map(String::as_str).chain([
        "/nowhere",
        "/API/dictionaries",
        "/api/%64ictionaries",
        "api/dictionaries",
        "http://x/api/dictionaries",
    ]) {
        let reply = w.gateway(&format!("GET {path}?secret=1")).await;
        assert_eq!(
            serde_json::from_str::<Value>(reply.header("x-refusal")).unwrap(),
            reply.json
        );
        reply.refused(
            403,
            &format!("ACL: No matching rule was found for path {path}"),
        );
    }
    w.gateway("POST /api/dictionaries").await.is(403);
    w.gateway("GET /api/dictionaries")
        .header("X-Forwarded-Uri", "/api/dictionaries")
        .await
        .is(403)
        .hints("once");
    let other_spelling = w
        .private("GET /gateway/check")
        .header("X-Original-Method", "GET");
    other_spelling
        .header("X-Original-URI", "/api/dictionaries")
        .await
        .is(403)
        .hints("X-Forwarded-Uri");
    w.replica(&[("MITHRIL_GATEWAY_CONFIG", "")])
        .await
        .gateway("GET /api/dictionaries")
        .await
        .is(403);
}

#[tokio::test]
async fn with_the_database_away_the_answer_is_503() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let call = || {
        w.gateway("GET /api/declarations")
            .bearer(&token)
            .api_key(&w["MIS_API_KEY"])
    };
    call().await.is(200);
    w.db.set_reachable(false).await;
    for call in [
        call(),
        call(),
        w.exchange("x", json!({})),
        w.login("DOCTOR", json!({})),
        w.public("GET /health/ready"),
    ] {
        assert_eq!(
            call.await
                .is(503)
                .with("reason", "database_unavailable")
                .header("retry-after"),
            "1"
        );
    }
    w.private("GET /health/live").await.is(200);
    w.db.set_reachable(true).await;
    call().await.is(200);
    w.private("GET /health/ready").await.is(200);
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    for (second_rule, message) in [
        (
            "{path: '/a/{name}/', methods: [head], scopes: []}",
            "GET /a/{name} clashes with /a/{id} on line 2",
        ),
        ("{path: '/A/{id}', methods: [GET], scopes: []}", "clashes"),
        (
            "{path: /b, methods: [GET], scope: [x]}",
            "unknown field `scope`",
        ),
        ("{path: /b, methods: [GET]}", "scopes is missing"),
        (
            "{path: /b, methods: [FETCH], scopes: []}",
            "`FETCH` is not one of",
        ),
        ("{path: /b, methods: [], scopes: []}", "at least one"),
        (
            "{path: /b, methods: [GET], auth: maybe}",
            "auth must be one of",
        ),
        (
            "{path: /b, methods: [GET], auth: none, scopes: [x]}",
            "cannot need scopes",
        ),
        ("{path: b, methods: [GET], scopes: []}", "must start with /"),
        ("{path: '/b/:id', methods: [GET], scopes: []}", "{name}"),
        (
            "{path: '/b/{*rest}/c', methods: [GET], scopes: []}",
            "/b/{*rest}/c",
        ),
        ("{path: /b, methods: [GET}", ""),
    ] {
        let yaml = format!(
            "routes:\n  - {{path: '/a/{{id}}', methods: [GET], scopes: [x]}}\n  - {second_rule}\n"
        );
        let problem = Rules::parse(&yaml).err().unwrap();
        assert!(
            problem.starts_with("line 3: ") && problem.contains(message),
            "{second_rule}: {problem}"
        );
    }
}

#[tokio::test]
async fn a_reload_takes_any_editors_file_and_survives_a_bad_one() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let yaml = |path: &str| {
        format!("# Довідники\r\nroutes:\r\n  - {{path: {path}, methods: [get], auth: none}}\r\n")
    };
    std::fs::write(&file, format!("\u{feff}{}", yaml("/old"))).unwrap();
    let w = World::with(&[("MITHRIL_GATEWAY_CONFIG", file.path().to_str().unwrap())]).await;
    std::fs::write(&file, "routes:\n  - {path: /new}").unwrap();
    assert!(
        w.server
            .reload_gateway_rules()
            .unwrap_err()
            .contains("line 2")
    );
    w.gateway("GET /old").await.is(200);

    let utf16 = format!("\u{feff}{}", yaml("/new"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        utf16,
        yaml("/new").replace(' ', "\u{a0}").into_bytes(),
        encoding_rs::WINDOWS_1251
            .encode(&yaml("/new"))
            .0
            .into_owned(),
    ] {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(w.server.reload_gateway_rules(), Ok(1));
        assert_eq!(
            (
                w.gateway("GET /old").await.status,
                w.gateway("GET /new").await.status
            ),
            (403, 200)
        );
    }
}

#[tokio::test]
async fn every_spelling_of_the_call_must_agree() {
    let w = World::new().await;
    let open = || w.gateway("GET /api/dictionaries?a=1");
    for (name, value) in [
        ("X-Original-Method", "GET"),
        ("X-Original-URI", "/api/dictionaries"),
        ("X-Original-URL", "/api/dictionaries?next=http://elsewhere/"),
        (
            "X-Original-URL",
            "https://api.example:8443/api/dictionaries?a=1",
        ),
    ] {
        open().header(name, value).await.is(200);
        open().header(name, value).header(name, value).await.is(403);
    }
    for (name, value) in [
        ("x-original-method", "PATCH"),
        ("x-original-uri", "/api/declarations"),
        ("x-original-url", "http://api.example/api/declarations"),
        (
            "x-original-url",
            "http://api.example/api/declarations/../dictionaries",
        ),
        ("x-original-url", "http://api.example?/api/dictionaries"),
        ("x-original-url", "api.example"),
    ] {
        open()
            .header(name, value)
            .await
            .is(403)
            .with("reason", "no_gateway_rule")
            .hints(name);
    }
}

#[tokio::test]
async fn envoys_appended_path_is_judged_and_absent_identity_is_named_for_removal() {
    const TO_REMOVE: &str = "x-envoy-auth-headers-to-remove";
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let asked = |call: &str| w.private(&call.replacen(' ', " /gateway/check", 1));
    let user = asked("GET /api/declarations/7?page=2")
        .bearer(&token)
        .api_key(&w["MIS_API_KEY"])
        .await
        .is(200);
    assert_eq!(
        (user.header("x-consumer-id"), user.header(TO_REMOVE)),
        (w["DOCTOR_ID"].as_str(), "")
    );
    let mis = asked("GET /api/events")
        .api_key(&w["MIS_API_KEY"])
        .await
        .is(200);
    assert_eq!(mis.header(TO_REMOVE), "x-consumer-id,x-person-id");
    assert_eq!(
        asked("GET /api/dictionaries")
            .await
            .is(200)
            .header(TO_REMOVE)
            .split(',')
            .count(),
        5
    );

    asked("GET /")
        .await
        .refused(403, "ACL: No matching rule was found for path /");
    asked("POST /api/dictionaries").await.is(403);
    asked("GET /api/dictionaries/..%2Fdeclarations")
        .await
        .is(403);
    let disguised = asked("GET /api/declarations").header("X-Forwarded-Method", "GET");
    disguised
        .header("X-Forwarded-Uri", "/api/dictionaries")
        .await
        .is(403)
        .hints("x-forwarded-uri");
}

#[tokio::test]
async fn a_scope_that_was_stored_in_sql_stays_text_in_the_metadata() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    for scope in ["declaration:read", r#"declaration:read ","client_id":"x\"#] {
        w.db.execute(&format!("UPDATE tokens SET scope = '{scope}'"))
            .await
            .unwrap();
        let reply = w
            .gateway("GET /api/declarations")
            .bearer(&token)
            .api_key(&w["MIS_API_KEY"]);
        let metadata = reply.await.is(200).headers["x-consumer-metadata"]
            .to_str()
            .unwrap()
            .to_owned();
        let metadata: Value = serde_json::from_str(&metadata).unwrap();
        assert_eq!(
            [&metadata["scope"], &metadata["client_id"]],
            [scope, &w["CLINIC_ID"]]
        );
    }
}
