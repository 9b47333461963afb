//! The routes that the Kong plugin calls to verify a token or an API key.

use crate::support::*;

#[tokio::test]
async fn the_kong_plugin_verifies_a_token_and_leaves_the_scopes_to_itself() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    let ask = |what: &str| w.private(&format!("GET /admin/tokens/{}/{what}", tokens.access));
    let verify = || ask("verify").api_key(&w["MIS_API_KEY"]);
    ask("verify").await.refused(401, "API-KEY header required");
    w.set_broker_scopes("MIS", "").await;
    let reply = verify().await;
    assert_eq!(
        reply.json["meta"]["url"],
        format!("{ISSUER}/admin/tokens/{{token}}/verify")
    );
    assert_eq!(reply.json["urgent"], json!({"mis_client_id": w["MIS_ID"]}));
    let token = reply.data(200);
    assert_eq!(
        (&token["id"], &token["user"]),
        (&tokens.data["id"], &tokens.data["user"])
    );
    assert_eq!(
        (
            &token["details"]["scope"],
            &token["details"]["broker_scope"]
        ),
        (&json!(CLINIC_SCOPE), &json!(""))
    );

    let user = ask("user").await.is(200).json;
    assert_eq!(
        (&user["data"]["id"], &user["urgent"]["roles"][0]["name"]),
        (&json!(w["DOCTOR_ID"]), &json!("DOCTOR"))
    );
    assert_eq!(
        (
            &user["urgent"]["global_roles"],
            &user["urgent"]["token"]["expires_at"]
        ),
        (&json!([]), &token["expires_at"])
    );

    w.set_broker_scopes("MIS", Value::Null).await;
    verify().await.refused(401, "Incorrect broker settings!");
    w.act_on_user("DOCTOR", "block").await;
    ask("user").await.refused(401, "User blocked.");
    w.private("GET /admin/tokens/x/verify")
        .await
        .refused(401, "Invalid access token");
}

#[tokio::test]
async fn the_kong_plugin_verifies_an_api_key() {
    let w = World::new().await;
    w.set_broker_scopes("MIS", "a b").await;
    let reply = w
        .private("GET /admin/api_key/$MIS_API_KEY/verify")
        .await
        .is(200)
        .json;
    assert_eq!(
        (
            &reply["urgent"]["mis_client_id"],
            &reply["data"]["details"]["broker_scope"]
        ),
        (&json!(w["MIS_ID"]), &json!("a b"))
    );
    assert_eq!(
        keys(&reply["data"]["details"]),
        "broker_scope client_id scope"
    );
    for key in ["x", "$CLINIC_SECRET"] {
        w.private(&format!("GET /admin/api_key/{key}/verify"))
            .await
            .refused(422, "API-KEY is invalid.");
    }
    // The key stays out of the reply even where there is no such route.
    assert!(
        !w.public("GET /admin/api_key/$MIS_API_KEY/verify")
            .await
            .is(404)
            .text
            .contains(&w["MIS_API_KEY"])
    );
}

#[tokio::test]
async fn no_reply_to_the_kong_plugin_holds_a_null() {
    let w = World::new().await;
    w.admin("PATCH /admin/users/$DOCTOR_ID")
        .json(json!({"user": {"person_id": null}}))
        .await
        .is(200);
    w.set_broker_scopes("MIS", Value::Null).await;
    let token = w.at_front_end("DOCTOR").await;
    let ask = async |path: String| {
        let reply = w.private(&format!("GET /admin/{path}")).await.is(200);
        assert!(!reply.text.contains("null"), "{}", reply.text);
        reply.json
    };
    assert_eq!(
        ask(format!("tokens/{token}/verify")).await["data"]["user"],
        json!({})
    );
    assert_eq!(
        keys(&ask("api_key/$MIS_API_KEY/verify".into()).await["data"]["details"]),
        "client_id scope"
    );
    let user = ask(format!("tokens/{token}/user")).await;
    assert_eq!(
        keys(&user["data"]),
        "email id inserted_at is_blocked settings updated_at urgent"
    );
    assert_eq!(
        (&user["data"]["urgent"], keys(&user["urgent"])),
        (&user["urgent"], "global_roles roles token".into())
    );
}
