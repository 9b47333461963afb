//! The corners of the RFCs that stock libraries lean on.

use crate::support::tab::link;
use crate::support::*;

#[tokio::test]
async fn a_loopback_address_is_registered_for_every_port() {
    let w = World::new().await;
    let registered = [
        "http://127.0.0.1/cb",
        "http://[::1]:80/cb",
        "http://localhost/cb",
        "https://127.0.0.1/cb",
    ];
    w.change_connection(json!({"redirect_uris": registered}))
        .await
        .is(200);
    let login = w.at_front_end("DOCTOR").await;
    for (asked, status) in [
        ("http://127.0.0.1:53117/cb", 201),
        ("http://[::1]:53117/cb", 201),
        ("http://127.0.0.1:53117/other", 401),
        ("http://127.0.0.2:53117/cb", 401),
        ("http://localhost:53117/cb", 401),
        ("https://127.0.0.1:53117/cb", 401),
    ] {
        assert_eq!(
            w.approve(&login, json!({"redirect_uri": asked}))
                .await
                .status,
            status,
            "{asked}"
        );
    }

    let at = |port: u16| json!({"redirect_uri": format!("http://127.0.0.1:{port}/cb")});
    let code = w.code(at(53117)).await;
    w.exchange(&code, at(53118))
        .await
        .is(401)
        .with("reason", "redirect_uri_mismatch");
    w.exchange(&code, at(53117)).await.is(201);
}

#[tokio::test]
async fn a_refused_token_gets_a_challenge_with_the_realm_and_the_error() {
    let w = World::new().await;
    let token = w
        .sign_in("DOCTOR", "CLINIC", "declaration:read")
        .await
        .access;
    let challenge = async |call: Call| call.await.header("www-authenticate").to_owned();
    let gateway = |route| w.gateway(route).bearer(&token).api_key(&w["MIS_API_KEY"]);
    const REALM: &str = r#"Bearer realm="mithril""#;

    assert_eq!(challenge(w.public("GET /clients")).await, REALM);
    assert_eq!(
        challenge(w.public("GET /clients").bearer(&token)).await,
        REALM
    );
    let lacking = |scope| format!(r#"{REALM}, error="insufficient_scope", scope="{scope}""#);
    assert_eq!(
        challenge(w.via_mis("GET /clients", &token)).await,
        lacking("client:read")
    );
    assert_eq!(
        challenge(gateway("GET /api/legal_entities")).await,
        lacking("legal_entity:read")
    );

    w.act_on_user("DOCTOR", "block").await;
    for call in [
        w.whoami(&token),
        w.whoami("unknown"),
        gateway("GET /api/declarations"),
    ] {
        assert_eq!(
            challenge(call).await,
            format!(r#"{REALM}, error="invalid_token""#)
        );
    }
    // No Bearer token would help with these.
    assert_eq!(challenge(w.login("DOCTOR", json!({}))).await, "");
    assert_eq!(challenge(w.private("GET /admin/users")).await, "");
}

#[tokio::test]
async fn an_unknown_parameter_may_be_repeated_and_a_known_one_may_not() {
    let w = World::new().await;
    let open = |tail| w.public(&format!("GET {}&{tail}", link(&w, json!({}))));
    open("resource=a&resource=b")
        .await
        .is(200)
        .ignored(&["resource"]);
    open("scope=declaration:read")
        .await
        .is(400)
        .says("must be given once");

    let refresh = w.doctor_at_clinic().await.refresh;
    let post = |name| {
        let form = [
            ("grant_type", "refresh_token"),
            ("refresh_token", &refresh),
            (name, "a"),
            (name, "b"),
        ];
        w.public("POST /oauth/token")
            .basic(&w["CLINIC_ID"], &w["CLINIC_SECRET"])
            .form(&form)
    };
    post("resource").await.is(200).ignored(&["resource"]);
    post("scope").await.is(400).says("must be given once");
}

#[tokio::test]
async fn a_malformed_link_goes_back_to_its_client_unless_the_way_back_is_at_fault() {
    let w = World::new().await;
    let open = |changes| w.public(&format!("GET {}", link(&w, changes)));
    for (changes, error) in [
        (
            json!({"scope": "declaration:read \"quoted\""}),
            "invalid_scope",
        ),
        (json!({"scope": "лікар"}), "invalid_scope"),
        (json!({"prompt": "a\0b"}), "invalid_request"),
    ] {
        let reply = open(changes).await.is(303);
        let answer = |name| query_param(reply.header("location"), name).unwrap();
        assert_eq!(
            (answer("error"), answer("state")),
            (error.into(), "s 1".into())
        );
    }
    open(json!({"scope": "\"", "redirect_uri": "https://elsewhere.example/"}))
        .await
        .is(400);
    open(json!({"scope": "\"", "response_mode": "a\0b"}))
        .await
        .is(400);
}
