//! A client's own routes, and connections.

use crate::support::*;

const OWN: &str = "/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID";

async fn owner(w: &World, scope: &str) -> String {
    w.sign_in("PHARMACIST", "CLINIC", scope).await.access
}

async fn world_with_owner() -> World {
    let w = World::new().await;
    w.give_role("PHARMACIST", "CLINIC", "OWNER").await;
    w
}

#[tokio::test]
async fn a_client_sees_itself_under_both_prefixes_and_never_a_secret() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    for prefix in ["", "/api"] {
        let get = |path: &str| w.via_mis(&format!("GET {prefix}{path}"), &token);
        let client = get("/clients/$CLINIC_ID").await.data(200);
        let fields = "block_reason client_type_id client_type_name id inserted_at is_blocked name settings updated_at user_id";
        assert_eq!(
            (keys(&client), &client["client_type_name"]),
            (fields.into(), &json!("MSP"))
        );
        assert_eq!(get("/clients").await.entries(1)[0], client);
        get("/clients?id=$MIS_ID").await.entries(0);
        let connection = get(OWN).await.data(200);
        assert_eq!(
            keys(&connection),
            "client_id consumer_id id inserted_at redirect_uri redirect_uris updated_at"
        );
        assert_eq!(
            get("/clients/$CLINIC_ID/connections?consumer_id=$MIS_ID")
                .await
                .entries(1)[0],
            connection
        );
        get("/clients/$CLINIC_ID/connections?consumer_id=$SECOND_MIS_ID")
            .await
            .entries(0);
    }
    w.via_mis(
        &format!("GET /clients/{}", w["CLINIC_ID"].to_uppercase()),
        &token,
    )
    .await
    .is(200);
}

#[tokio::test]
async fn each_route_words_its_refusals_and_keeps_to_the_callers_client() {
    let w = world_with_owner().await;
    let all = owner(
        &w,
        "client:read connection:read connection:write connection:delete",
    )
    .await;
    let lacking = owner(&w, "employee:read").await;
    let anothers = "/connections/$PHARMACY_CONNECTION_ID";
    let rotate = format!("{anothers}/actions/refresh_secret");
    for (method, tail) in [
        ("GET", ""),
        ("GET", "/connections"),
        ("GET", anothers),
        ("PUT", anothers),
        ("PATCH", anothers),
        ("DELETE", anothers),
        ("PATCH", &rotate),
    ] {
        let route = |client: &str| format!("{method} /clients/{client}{tail}");
        let call = |client, token| {
            w.via_mis(&route(client), token)
                .json(json!({"redirect_uri": "https://x.example"}))
        };
        w.public(&route("$CLINIC_ID"))
            .await
            .refused(401, "Access denied");
        call("$CLINIC_ID", "unknown")
            .await
            .refused(401, "Access denied");
        call("$CLINIC_ID", &lacking)
            .await
            .refused(403, "Invalid scopes");
        for other in ["$PHARMACY_ID", NOTHING, "clients"] {
            call(other, &all).await.refused(403, "forbidden");
        }
        call("$CLINIC_ID", &all)
            .await
            .is(if tail.contains('$') { 404 } else { 200 });
    }
}

#[tokio::test]
async fn an_administrator_reaches_every_client_and_can_search() {
    let w = World::new().await;
    let token = w.admin_token().await;
    w.change_client(
        "CLINIC",
        json!({"user_id": w["DOCTOR_ID"], "is_blocked": true}),
    )
    .await;
    for (filter, total) in [
        ("", 7),
        ("name=кЛІНІК", 1),
        ("name=здоров'я", 1),
        ("name=міс", 2),
        ("name=%25", 0),
        ("id=$MIS_ID", 1),
        ("user_id=$DOCTOR_ID", 1),
        ("is_blocked=false&name=", 6),
    ] {
        w.public(&format!("GET /clients?{filter}"))
            .bearer(&token)
            .await
            .entries(total);
    }
    w.public("GET /clients/$PHARMACY_ID/connections")
        .bearer(&token)
        .await
        .entries(1);
    w.public(&format!("GET /clients/{NOTHING}/connections"))
        .bearer(&token)
        .await
        .is(404);
}

#[tokio::test]
async fn only_valid_redirect_uris_can_be_changed() {
    let w = world_with_owner().await;
    let token = owner(&w, "connection:write").await;
    let change = |body| w.via_mis(&format!("PATCH {OWN}"), &token).json(body);
    let list = change(json!({"redirect_uris": ["https://a.example", "http://localhost:3000/cb"]}))
        .await
        .data(200);
    assert_eq!(
        (&list["redirect_uri"], &list["redirect_uris"][1]),
        (
            &json!("https://a.example"),
            &json!("http://localhost:3000/cb")
        )
    );
    let one = change(json!({"redirect_uri": "https://b.example"}))
        .await
        .data(200);
    assert_eq!(one["redirect_uris"], json!(["https://b.example"]));

    change(json!({"redirect_uri": "https://c.example", "secret": "mine"}))
        .await
        .invalid(&["secret"]);
    change(json!({"consumer_id": NOTHING}))
        .await
        .invalid(&["consumer_id", "redirect_uri"]);
    change(json!({"redirect_uris": []}))
        .await
        .invalid(&["redirect_uris"]);
    change(json!({"redirect_uris": vec!["https://a.example"; 21]}))
        .await
        .invalid(&["redirect_uris"])
        .says("20");
    change(json!({"redirect_uris": ["https://a.example", "/cb"]}))
        .await
        .invalid(&["redirect_uris[1]"]);
    change(json!({"redirect_uri": format!("https://a.example/{}", "x".repeat(2048))}))
        .await
        .says("2048");
    for bad in [
        "http://mis.example",
        "javascript:alert(1)",
        "https://a.example/#x",
        "https://u@a.example",
        "https://a.example/a b",
    ] {
        change(json!({"redirect_uri": bad}))
            .await
            .invalid(&["redirect_uri"]);
    }
    assert_eq!(w.admin(&format!("GET /admin{OWN}")).await.data(200), one);
}

#[tokio::test]
async fn registering_again_replaces_the_uri_and_the_secret() {
    let w = World::new().await;
    let again = w
        .connect("CLINIC", "MIS", "https://new.example")
        .await
        .data(200);
    assert_eq!(again["id"], w["CLINIC_CONNECTION_ID"]);
    w.approve(&w.at_front_end("DOCTOR").await, json!({}))
        .await
        .is(401)
        .with("reason", "redirect_uri_not_registered");
    let moved = json!({"redirect_uri": "https://new.example/"});
    let code = w.code(moved.clone()).await;
    w.exchange(&code, moved.clone())
        .await
        .refused(401, "Invalid client id or secret.");
    w.exchange(
        &code,
        merged(moved, json!({"client_secret": again["secret"]})),
    )
    .await
    .is(201);

    let put = |client: &str, body| {
        w.admin(&format!("PUT /admin/clients/{client}/connections"))
            .json(body)
    };
    let dangling = json!({"consumer_id": NOTHING, "redirect_uri": "https://x.example"});
    put("$CLINIC_ID", json!({}))
        .await
        .invalid(&["consumer_id", "redirect_uri"]);
    put("$CLINIC_ID", dangling.clone())
        .await
        .invalid(&["consumer_id"]);
    put(NOTHING, dangling).await.is(404);
}

#[tokio::test]
async fn a_broker_rotates_only_its_own_connection_with_either_scope() {
    let w = world_with_owner().await;
    let tokens = [
        owner(&w, "connection:delete").await,
        owner(&w, "connection:refresh_secret").await,
    ];
    let rotate = format!("PATCH {OWN}/actions/refresh_secret");
    for token in &tokens {
        w.public(&rotate)
            .bearer(token)
            .api_key(&w["SECOND_MIS_API_KEY"])
            .await
            .refused(403, "forbidden");
        let secret = w.via_mis(&rotate, token).await.data(200)["secret"].take();
        w.exchange("x", json!({"client_secret": secret}))
            .await
            .refused(401, "Token not found.");
    }
    w.exchange("x", json!({}))
        .await
        .refused(401, "Invalid client id or secret.");
    w.set_broker_scopes("MIS", "connection:refresh_secret")
        .await;
    w.via_mis(&rotate, &tokens[0])
        .await
        .refused(403, "Invalid scopes");
    w.set_broker_scopes("MIS", "connection:read").await;
    w.via_mis(&rotate, &tokens[1])
        .await
        .refused(403, "Scope is not allowed by broker");
}

#[tokio::test]
async fn an_overlap_fails_no_call_for_secrets_and_api_keys_alike() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    let rotate = |client: &str, seconds: i64| {
        let route = format!(
            "PATCH /admin/clients/${client}_ID/connections/${client}_CONNECTION_ID/actions/refresh_secret"
        );
        w.admin(&route)
            .json(json!({"keep_old_for": seconds}))
            .into_future()
    };
    rotate("CLINIC", 604_801)
        .await
        .invalid(&["keep_old_for"])
        .says("7 days");
    rotate("CLINIC", -1).await.invalid(&["keep_old_for"]);
    let traffic = async {
        for _ in 0..20 {
            w.refresh(&tokens.refresh, json!({})).await.is(201);
            w.whoami(&tokens.access).await.is(200);
        }
    };
    let ((), secret, key) = tokio::join!(traffic, rotate("CLINIC", 60), rotate("MIS", 60));
    w.clock.advance(60);
    w.refresh(&tokens.refresh, json!({}))
        .await
        .refused(401, "Invalid client id or secret.");
    w.whoami(&tokens.access)
        .await
        .refused(401, "API-KEY header required");
    w.refresh(
        &tokens.refresh,
        json!({"client_secret": secret.data(200)["secret"]}),
    )
    .await
    .is(201);
    w.public("GET /oauth/user")
        .bearer(&tokens.access)
        .api_key(&key.data(200)["secret"].text())
        .await
        .is(200);
}
