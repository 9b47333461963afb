//! The corners of the RFCs that stock libraries lean on.

use crate::support::*;

#[tokio::test]
async fn a_loopback_address_is_registered_for_every_port() {
    let w = World::new().await;
    let registered =
        ["http://127.0.0.1/cb", "http://[::1]:80/cb", "http://localhost/cb", "https://127.0.0.1/cb"];
    w.change_connection(json!({"redirect_uris": registered})).await.is(200);
    let login = w.at_front_end("DOCTOR").await;
    for (asked, status) in [
        ("http://127.0.0.1:53117/cb", 201),
        ("http://[::1]:53117/cb", 201),
        ("http://127.0.0.1:53117/other", 401),
        ("http://127.0.0.2:53117/cb", 401),
        ("http://localhost:53117/cb", 401),
        ("https://127.0.0.1:53117/cb", 401),
    ] {
        assert_eq!(w.approve(&login, json!({"redirect_uri": asked})).await.status, status, "{asked}");
    }

    let at = |port: u16| json!({"redirect_uri": format!("http://127.0.0.1:{port}/cb")});
    let code = w.code(at(53117)).await;
    w.exchange(&code, at(53118)).await.is(401).with("reason", "redirect_uri_mismatch");
    w.exchange(&code, at(53117)).await.is(201);
}

#[tokio::test]
async fn a_refused_token_gets_a_challenge_with_the_realm_and_the_error() {
    let w = World::new().await;
    let token = w.sign_in("DOCTOR", "CLINIC", "declaration:read").await.access;
    let challenge = async |call: Call| call.await.header("www-authenticate").to_owned();
    let gateway = |route| w.gateway(route).bearer(&token).api_key(&w["MIS_API_KEY"]);
    const REALM: &str = r#"Bearer realm="mithril""#;

    assert_eq!(challenge(w.public("GET /clients")).await, REALM);
    assert_eq!(challenge(w.public("GET /clients").bearer(&token)).await, REALM);
    let lacking = |scope| format!(r#"{REALM}, error="insufficient_scope", scope="{scope}""#);
    assert_eq!(challenge(w.via_mis("GET /clients", &token)).await, lacking("client:read"));
    assert_eq!(challenge(gateway("GET /api/legal_entities")).await, lacking("legal_entity:read"));

    w.act_on_user("DOCTOR", "block").await;
    for call in [w.whoami(&token), w.whoami("unknown"), gateway("GET /api/declarations")] {
        assert_eq!(challenge(call).await, format!(r#"{REALM}, error="invalid_token""#));
    }
    // No Bearer token would help with these.
    assert_eq!(challenge(w.login("DOCTOR", json!({}))).await, "");
    assert_eq!(challenge(w.private("GET /admin/users")).await, "");
}
