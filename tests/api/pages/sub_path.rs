use crate::support::*;

const METADATA: &str = "GET /.well-known/oauth-authorization-server";

#[tokio::test]
async fn every_link_cookie_and_well_known_address_has_the_sub_path() {
    let w = World::with(&[("MITHRIL_PUBLIC_URL", "https://id.example/ehealth/auth/")]).await;
    for asked in [METADATA.to_owned(), format!("{METADATA}/ehealth/auth")] {
        let metadata = w.public(&asked).await.is(200).json;
        assert_eq!(metadata["issuer"], "https://id.example/ehealth/auth");
        assert_eq!(
            metadata["jwks_uri"],
            "https://id.example/ehealth/auth/.well-known/jwks.json"
        );
    }
    w.public(&format!("{METADATA}/ehealth")).await.is(404);
    assert_eq!(
        w.public("GET /docs").await.header("location"),
        "/ehealth/auth/docs/"
    );
    assert_eq!(
        w.public("GET /openapi.json").await.json["servers"],
        json!([{"url": "/ehealth/auth"}])
    );

    let link =
        "GET /sign-in?client_id=$CLINIC_ID&redirect_uri=$REDIRECT_URI&scope=declaration:read";
    let page = w
        .public(link)
        .await
        .is(200)
        .says(r#"href="/ehealth/auth/sign-in/style.css""#);
    let cookie = page.header("set-cookie");
    assert!(
        cookie.starts_with("__Secure-") && cookie.contains("; Secure; Path=/ehealth/auth"),
        "{cookie}"
    );

    let id = cookie.split(['=', ';']).nth(1).unwrap();
    let again = w
        .public(link)
        .header("Cookie", &format!("__Secure-mithril_browser={id}"))
        .await;
    assert_eq!(again.header("set-cookie"), cookie);
}

#[tokio::test]
async fn without_one_nothing_has_a_path_added() {
    let w = World::new().await;
    w.public(&format!("{METADATA}/")).await.is(404);
    assert_eq!(w.public("GET /docs").await.header("location"), "/docs/");
    assert_eq!(
        w.public("GET /openapi.json").await.json.get("servers"),
        None
    );
}
