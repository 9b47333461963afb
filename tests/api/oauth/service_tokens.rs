//! Client credentials: a client's token for itself.

use crate::support::*;

const RULES: &str = "routes:
  - {path: /anyone, methods: [GET], scopes: [person:read]}
  - {path: /users, methods: [GET], scopes: [person:read], auth: user}";

async fn allow(w: &World, client: &str, settings: Value) {
    let usual = json!({"access_type": "DIRECT", "allowed_grant_types": ["client_credentials"]});
    w.change_client(client, json!({"priv_settings": merged(usual, settings)}))
        .await;
}

fn ask(w: &World, client: &str, scope: &str) -> Call {
    w.token_request(
        client,
        &[("grant_type", "client_credentials"), ("scope", scope)],
    )
}

async fn token(w: &World, scope: &str) -> String {
    ask(w, "PATIENT_APP", scope).await.is(200).json["access_token"].text()
}

/// With the patients' app allowed the grant.
async fn world(is_jwt: bool) -> World {
    let rules = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&rules, RULES).unwrap();
    let (rules, format) = (rules.path().to_str().unwrap(), is_jwt.to_string());
    let w = World::with(&[
        ("MITHRIL_GATEWAY_CONFIG", rules),
        ("ACCESS_TOKEN_JWT", &format),
    ])
    .await;
    allow(&w, "PATIENT_APP", json!({})).await;
    w
}

#[tokio::test]
async fn only_a_direct_client_with_a_secret_and_the_grant_gets_one() {
    let w = World::new().await;
    let error = async |call: Call| call.await.is(400).json["error"].text();
    assert_eq!(
        error(ask(&w, "PATIENT_APP", "")).await,
        "unauthorized_client"
    );
    allow(&w, "CLINIC", json!({"access_type": "BROKER"})).await;
    assert_eq!(error(ask(&w, "CLINIC", "")).await, "unauthorized_client");
    allow(
        &w,
        "PATIENT_APP",
        json!({"token_endpoint_auth_method": "none"}),
    )
    .await;
    let form = [
        ("grant_type", "client_credentials"),
        ("client_id", &w["PATIENT_APP_ID"]),
    ];
    assert_eq!(
        error(w.public("POST /oauth/token").form(&form)).await,
        "unauthorized_client"
    );

    allow(&w, "PATIENT_APP", json!({})).await;
    w.public("POST /oauth/token").form(&form).await.is(401);
    let in_dialect = merged(
        w.credentials("PATIENT_APP"),
        json!({"grant_type": "client_credentials"}),
    );
    w.public("POST /oauth/tokens")
        .json(json!({"token": in_dialect}))
        .await
        .with("reason", "grant_not_allowed");
    for beyond in ["person:read user:write", "openid"] {
        assert_eq!(error(ask(&w, "PATIENT_APP", beyond)).await, "invalid_scope");
    }
    let whole = ask(&w, "PATIENT_APP", "").await.is(200).json;
    assert_eq!(keys(&whole), "access_token expires_in scope token_type");
    assert_eq!(
        whole["scope"],
        w.admin("GET /admin/client_types?name=PIS").await.data(200)[0]["scope"]
    );
    assert_eq!(
        w.events("service_token.issued", 1).await[0]["actor_id"],
        w["PATIENT_APP_ID"]
    );
}

#[tokio::test]
async fn it_names_no_user_and_is_refused_wherever_one_is_needed() {
    for is_jwt in [false, true] {
        let w = world(is_jwt).await;
        let scope =
            "person:read app:authorize app:read_pis user:request_factor user:approve_factor";
        w.change_stock("client_type", "PIS", json!({"scope": scope}))
            .await;
        let token = token(&w, "").await;
        let passed = w.gateway("GET /anyone").bearer(&token).await.is(200);
        assert_eq!(
            (
                passed.header("x-consumer-id"),
                passed.header("x-consumer-scope")
            ),
            ("", scope)
        );
        let expected = json!({"client_id": w["PATIENT_APP_ID"], "grant_type": "client_credentials", "scope": scope});
        assert_eq!(
            serde_json::from_str::<Value>(passed.header("x-consumer-metadata")).unwrap(),
            expected
        );

        for call in [
            w.gateway("GET /users").bearer(&token),
            w.whoami(&token),
            w.approve(&token, json!({})),
            w.user_action("init_factor", &token, json!({"type": "TOTP"})),
            w.public("GET /api/pis/apps").bearer(&token),
            w.private(&format!("GET /admin/tokens/{token}/verify")),
            w.private(&format!("GET /admin/tokens/{token}/user")),
        ] {
            call.await.is(403).with("reason", "user_required");
        }
        assert_eq!(
            w.user_info(&json!({"access_token": token}))
                .await
                .is(403)
                .json["reason"],
            "user_required"
        );
        let user = w
            .sign_in("PATIENT", "PATIENT_APP", "person:read")
            .await
            .access;
        assert_eq!(
            w.gateway("GET /users")
                .bearer(&user)
                .await
                .is(200)
                .header("x-consumer-id"),
            w["PATIENT_ID"]
        );
    }
}

#[tokio::test]
async fn it_stops_at_once_however_it_is_ended() {
    for is_jwt in [false, true] {
        let w = world(is_jwt).await;
        let own = |path: &str, token: &str| {
            let call = w.public(&format!("POST /oauth/{path}"));
            call.basic(&w["PATIENT_APP_ID"], &w["PATIENT_APP_SECRET"])
                .form(&[("token", token)])
        };
        let connection = w
            .first_of("/admin/clients/$PATIENT_APP_ID/connections")
            .await;
        for way in [
            "revoke",
            "logout",
            "deactivate",
            "block",
            "expire",
            "disconnect",
        ] {
            let token = token(&w, "person:read").await;
            assert_eq!(
                own("introspect", &token).await.json["sub"],
                w["PATIENT_APP_ID"]
            );
            // The second answer comes from the cache.
            for _ in 0..2 {
                w.gateway("GET /anyone").bearer(&token).await.is(200);
            }
            match way {
                "revoke" => drop(own("revoke", &token).await.is(200)),
                "logout" => drop(w.public("POST /auth/logout").bearer(&token).await.is(200)),
                "deactivate" => drop(
                    w.admin("PATCH /admin/clients/$PATIENT_APP_ID/actions/deactivate_tokens")
                        .await,
                ),
                "block" => w.block_client("PATIENT_APP", true).await,
                "expire" => w.clock.advance(3601),
                _ => drop(w.admin(&format!("DELETE {connection}")).await.is(204)),
            }
            assert_eq!(
                w.gateway("GET /anyone").bearer(&token).await.status,
                401,
                "{way}"
            );
            w.block_client("PATIENT_APP", false).await;
        }
    }
}

#[tokio::test]
async fn an_administrators_client_can_script_the_administration_in_its_own_name() {
    let w = World::new().await;
    allow(&w, "ADMIN_CLIENT", json!({})).await;
    let connected = w
        .connect("ADMIN_CLIENT", "ADMIN_CLIENT", "https://unused.example/")
        .await
        .json;
    let call = w
        .public("POST /oauth/token")
        .basic(&w["ADMIN_CLIENT_ID"], &connected["data"]["secret"].text());
    let tokens = call
        .form(&[
            ("grant_type", "client_credentials"),
            ("scope", "role:write"),
        ])
        .await
        .is(200)
        .json;
    let as_service = |route| w.public(route).bearer(&tokens["access_token"].text());
    let role = json!({"role": {"name": "SCRIPTED", "scope": "a:read"}});
    let id = as_service("POST /admin/roles").json(role).await.data(201)["id"].text();
    as_service("GET /admin/users")
        .await
        .with("reason", "scope_missing");
    let events = w
        .admin(&format!("GET /admin/audit_events?subject_id={id}"))
        .await
        .entries(1);
    assert_eq!(events[0]["actor_id"], w["ADMIN_CLIENT_ID"]);
}
