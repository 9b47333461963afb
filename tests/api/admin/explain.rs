//! `POST /admin/explain`, and that it agrees with what really happens.

use std::collections::BTreeSet;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

fn ask(w: &World, changes: Value) -> Call {
    let usual = json!({"user_id": w["DOCTOR_ID"], "client_id": w["CLINIC_ID"]});
    w.admin("POST /admin/explain").json(merged(usual, changes))
}

/// Each failed check as `name reason: hint`.
async fn obstacles(w: &World, changes: Value) -> Vec<String> {
    let data = ask(w, changes).await.data(200);
    let failed = data["checks"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|check| check["passed"] == false);
    let line = |one: &Value| {
        format!(
            "{} {}: {}",
            one["name"].text(),
            one["reason"].text(),
            one["hint"].text()
        )
    };
    let lines: Vec<_> = failed.map(line).collect();
    assert_eq!(data["allowed"], lines.is_empty());
    lines
}

fn names(data: &Value) -> String {
    data["checks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|check| check["name"].text())
        .collect::<Vec<_>>()
        .join(" ")
}

#[tokio::test]
async fn an_allowed_call_lists_every_check_and_changes_nothing() {
    let w = World::new().await;
    let written =
        "(SELECT FROM audit_events UNION ALL SELECT FROM sessions UNION ALL SELECT FROM apps) r";
    let before = w.db.count(written).await;
    let call = json!({"method": "get", "path": "/api/declarations/1?page=2", "redirect_uri": w["REDIRECT_URI"]});
    let data = ask(&w, call).await.data(200);
    assert_eq!(
        (keys(&data), &data["allowed"]),
        ("allowed checks".into(), &json!(true))
    );
    assert_eq!(
        names(&data),
        "gateway_rule user client connection redirect_uri broker broker_type broker_scopes role_scopes \
         client_type_scopes"
    );
    assert_eq!(
        data["checks"][1],
        json!({"name": "user", "passed": true, "reason": null, "hint": null})
    );
    assert_eq!(w.db.count(written).await, before);
}

#[tokio::test]
async fn every_obstacle_shows_at_once_with_its_remedy() {
    let w = World::new().await;
    w.allow_doctor("client:read").await;
    let role = json!({"role": {"name": "SCRIBE", "scope": "client:read note:write"}});
    w.admin("POST /admin/roles").json(role).await.is(201);
    let wider = json!({"role": {"name": "CHIEF", "scope": "client:read note:write note:delete"}});
    w.admin("POST /admin/roles").json(wider).await.is(201);
    w.act_on_user("DOCTOR", "block").await;
    w.block_client("MIS", true).await;
    let clinic = w.change_client("CLINIC", json!({"is_blocked": true})).await["name"].text();
    let (uri, doctor, mis) = (&w["REDIRECT_URI"], &w["DOCTOR_EMAIL"], "МІС «Калина»");
    assert_eq!(
        obstacles(&w, json!({"scope": "client:read note:write", "redirect_uri": format!("{uri}/")})).await,
        [
            format!("user user_blocked: Unblock {doctor}"),
            format!("client client_blocked: Unblock {clinic}"),
            format!(
                "redirect_uri redirect_uri_not_registered: Send {uri} instead, or register this URI on the \
                 connection with {mis}"
            ),
            format!("broker broker_blocked: Unblock {mis}"),
            format!("broker_scopes broker_scope_missing: Add note:write to the broker_scopes of {mis}"),
            "role_scopes role_scope_missing: Give the user the role SCRIBE at this client, or another that has \
             note:write"
                .into(),
            "client_type_scopes client_type_scope_missing: Add note:write to the client type MSP".into(),
        ]
    );
}

#[tokio::test]
async fn a_named_mis_needs_its_own_connection_and_otherwise_any_that_works_will_do() {
    let w = World::new().await;
    let second = json!({"scope": CLINIC_SCOPE, "consumer_id": w["SECOND_MIS_ID"]});
    let unconnected = obstacles(&w, second.clone()).await;
    assert!(
        unconnected.len() == 1 && unconnected[0].ends_with("to МІС «Дніпро»"),
        "{unconnected:?}"
    );

    w.connect("CLINIC", "SECOND_MIS", "https://second.example/cb")
        .await
        .is(201);
    w.set_broker_scopes("MIS", Value::Null).await;
    assert!(obstacles(&w, second).await.is_empty());
    assert!(
        obstacles(&w, json!({"scope": CLINIC_SCOPE}))
            .await
            .is_empty()
    );
    let at_first = obstacles(
        &w,
        json!({"scope": "client:read", "redirect_uri": w["REDIRECT_URI"]}),
    )
    .await;
    assert_eq!(
        at_first,
        [
            "broker_scopes broker_not_configured: Add client:read to the broker_scopes of МІС «Калина»"
        ]
    );
    let unsafe_uri = obstacles(
        &w,
        json!({"scope": "client:read", "redirect_uri": "http://second.example/cb"}),
    )
    .await;
    assert!(unsafe_uri[0].ends_with("must be an absolute https URI, or http on a loopback host"));
}

#[tokio::test]
async fn each_kind_of_gateway_rule_gets_the_checks_that_it_makes() {
    let w = World::new().await;
    let get = |path: &str| json!({"method": "GET", "path": path, "consumer_id": w["MIS_ID"]});
    assert_eq!(
        names(&ask(&w, get("/api/dictionaries")).await.data(200)),
        "gateway_rule"
    );
    let unknown = obstacles(&w, get("/api/nothing")).await;
    assert!(unknown.len() == 1 && unknown[0].starts_with("gateway_rule no_gateway_rule"));

    let by_key = || w.gateway("GET /api/events").api_key(&w["MIS_API_KEY"]);
    assert!(obstacles(&w, get("/api/events")).await.is_empty());
    by_key().await.is(200);
    w.change_stock("client_type", "MIS", json!({"scope": "role:read"}))
        .await;
    let lacking = obstacles(&w, get("/api/events")).await;
    assert_eq!(
        lacking,
        ["client_type_scopes scope_missing: Add event:read to the client type MIS"]
    );
    by_key().await.with("reason", "scope_missing");
}

#[tokio::test]
async fn a_rule_with_no_scopes_still_needs_some_role() {
    let rules = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &rules,
        "routes: [{path: /api/ping, methods: [GET], scopes: []}]",
    )
    .unwrap();
    let w = World::with(&[("MITHRIL_GATEWAY_CONFIG", rules.path().to_str().unwrap())]).await;
    let ping = json!({"method": "GET", "path": "/api/ping"});
    assert!(obstacles(&w, ping.clone()).await.is_empty());
    w.admin("DELETE /admin/users/$DOCTOR_ID/roles")
        .await
        .is(204);
    assert!(obstacles(&w, ping).await[0].starts_with("some_scope scope_empty"));
}

#[tokio::test]
async fn identity_scopes_and_a_front_ends_login_need_no_role() {
    let w = World::new().await;
    assert!(
        obstacles(
            &w,
            json!({"scope": "openid email offline_access client:read"})
        )
        .await
        .is_empty()
    );
    assert!(
        obstacles(
            &w,
            json!({"client_id": w["FRONT_END_ID"], "scope": "app:authorize"})
        )
        .await
        .is_empty()
    );
    let as_admin = obstacles(
        &w,
        json!({"client_id": w["ADMIN_CLIENT_ID"], "scope": "audit:read"}),
    )
    .await;
    assert!(
        as_admin.len() == 1 && as_admin[0].contains("the role MITHRIL ADMIN"),
        "{as_admin:?}"
    );
}

#[tokio::test]
async fn the_suggested_role_is_the_users_own_or_a_usual_one_and_never_an_administrators() {
    let w = World::new().await;
    let advice = async |user: &str, client: &str, scope: &str| {
        let who = json!({"user_id": w.of(user, "ID"), "client_id": w.of(client, "ID")});
        obstacles(&w, merged(who, json!({"scope": scope})))
            .await
            .join("\n")
    };
    w.give_role("CONFIDANT", "CLINIC", "REORGANIZATION_OWNER")
        .await;
    w.give_role("PATIENT", "CLINIC", "RECEPTIONIST").await;
    w.give_role("ADMIN", "PATIENT_APP", "CABINET").await;
    let help_desk = json!({"role": {"name": "HELP DESK", "scope": "audit:read note:read"}});
    w.admin("POST /admin/roles").json(help_desk).await.is(201);

    for (user, client, scope, expected) in [
        ("DOCTOR", "PHARMACY", "declaration:read", "the role DOCTOR "),
        (
            "ADMIN",
            "CLINIC",
            "declaration:read",
            "the role RECEPTIONIST ",
        ),
        ("ADMIN", "CLINIC", "user:write", "No one role has"),
        ("DOCTOR", "CLINIC", "note:read", "No one role has"),
    ] {
        let advice = advice(user, client, scope).await;
        assert!(advice.contains(expected), "{user} {scope}: {advice}");
    }
}

#[tokio::test]
async fn a_question_that_cannot_be_judged_names_its_field() {
    let w = World::new().await;
    w.admin("POST /admin/explain")
        .await
        .invalid(&["user_id", "client_id"]);
    for (changes, field) in [
        (json!({}), "scope"),
        (json!({"method": "GET"}), "path"),
        (json!({"path": "/api/employees"}), "method"),
        (
            json!({"scope": "a", "method": "GET", "path": "/api/employees"}),
            "scope",
        ),
        (json!({"scope": "a", "user_id": NOTHING}), "user_id"),
        (json!({"scope": "a", "client_id": NOTHING}), "client_id"),
        (json!({"scope": "a", "consumer_id": NOTHING}), "consumer_id"),
    ] {
        ask(&w, changes).await.invalid(&[field]);
    }
}

/// Signs in, exchanges the code and calls. Gives the reason of the first refusal.
async fn really_call(w: &World, path: &str, scope: &str, redirect_uri: &str) -> Result<(), String> {
    let passed = |mut reply: Reply| match reply.status {
        200 | 201 => Ok(reply.json["data"]["value"].take()),
        _ => Err(reply.json["error"]["reason"].text()),
    };
    let login = json!({"token": {"client_id": w["FRONT_END_ID"], "scope": "app:authorize"}});
    let login = passed(
        w.admin("POST /admin/users/$DOCTOR_ID/tokens/access")
            .json(login)
            .await,
    )?;
    let code = passed(
        w.approve(
            &login.text(),
            json!({"scope": scope, "redirect_uri": redirect_uri}),
        )
        .await,
    )?;
    let token = passed(
        w.exchange(&code.text(), json!({"redirect_uri": redirect_uri}))
            .await,
    )?;
    passed(
        w.gateway(&format!("GET {path}"))
            .bearer(&token.text())
            .api_key(&w["MIS_API_KEY"])
            .await,
    )
    .map(drop)
}

#[tokio::test]
#[ignore = "a long random run"]
async fn in_random_set_ups_it_agrees_with_a_real_sign_in_and_call() {
    const CALLS: [(&str, &str); 3] = [
        ("/api/declarations", "declaration:read"),
        ("/api/employees", "employee:read"),
        ("/api/legal_entities", "legal_entity:read"),
    ];
    let w = World::new().await;
    w.connect("CLINIC", "SECOND_MIS", "https://second.example/cb")
        .await
        .is(201);
    let (mut random, mut seen) = (StdRng::seed_from_u64(1), BTreeSet::new());
    for round in 0..150 {
        let mut sometimes = || random.random_ratio(1, 9);
        let mut some_scopes = || {
            CALLS
                .map(|call| if sometimes() { "other" } else { call.1 })
                .join(" ")
        };
        w.change_stock("role", "DOCTOR", json!({"scope": some_scopes()}))
            .await;
        w.change_stock("client_type", "MSP", json!({"scope": some_scopes()}))
            .await;
        let carried = some_scopes();
        w.set_broker_scopes(
            "MIS",
            if sometimes() {
                Value::Null
            } else {
                carried.into()
            },
        )
        .await;
        w.change_stock(
            "client_type",
            "MIS",
            json!({"validate_broker_scopes": !sometimes()}),
        )
        .await;
        w.block_client("MIS", sometimes()).await;
        let mode = if round % 2 == 0 { "prefix" } else { "exact" };
        let priv_settings = json!({"access_type": "BROKER", "redirect_match": mode});
        w.change_client(
            "CLINIC",
            json!({"is_blocked": sometimes(), "priv_settings": priv_settings}),
        )
        .await;
        w.act_on_user("DOCTOR", if sometimes() { "block" } else { "unblock" })
            .await;
        let uri = format!(
            "{}{}",
            w["REDIRECT_URI"],
            if round % 5 == 0 { "/below" } else { "" }
        );
        let (path, scope) = CALLS[round % 3];

        let outcome = really_call(&w, path, scope, &uri).await;
        for question in [
            json!({"scope": scope, "redirect_uri": uri}),
            json!({"method": "GET", "path": path, "redirect_uri": uri, "consumer_id": w["MIS_ID"]}),
        ] {
            let found = obstacles(&w, question).await;
            match &outcome {
                Ok(()) => assert!(found.is_empty(), "round {round}: {found:?}"),
                Err(reason) => assert!(
                    found
                        .iter()
                        .any(|line| line.contains(&format!(" {reason}: "))),
                    "round {round}: {reason} is not in {found:?}"
                ),
            }
        }
        seen.insert(outcome);
    }
    assert_eq!(
        seen.len(),
        10,
        "an allowed call and each of nine reasons should have come up: {seen:?}"
    );
}
