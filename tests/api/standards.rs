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
