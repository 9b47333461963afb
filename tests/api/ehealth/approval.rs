use crate::support::*;

const NOT_REGISTERED: &str = "The redirection URI provided does not match a pre-registered value.";

#[tokio::test]
async fn an_approval_yields_a_code_and_where_to_send_it() {
    let w = World::new().await;
    let reply = w
        .approve(
            &w.at_front_end("DOCTOR").await,
            json!({"state": " a&b=c я"}),
        )
        .await;
    let location = reply.header("location").to_owned();
    assert_eq!(reply.json["urgent"], json!({"redirect_uri": location}));
    let code = reply.data(201);
    assert_eq!(
        location,
        format!(
            "{}?code={}&state=+a%26b%3Dc+%D1%8F",
            w["REDIRECT_URI"],
            code["value"].text()
        )
    );
    assert_eq!(code["name"], "authorization_code");
    let app = &w.admin("GET /admin/apps").await.entries(1)[0];
    let details = json!({
        "scope_request": CLINIC_SCOPE, "client_id": w["CLINIC_ID"], "grant_type": "password",
        "redirect_uri": w["REDIRECT_URI"], "app_id": app["id"],
    });
    assert_eq!(code["details"], details);
    assert_eq!(app["applicant_user_id"], w["DOCTOR_ID"]);
}

#[tokio::test]
async fn approving_again_keeps_one_row_and_issues_a_fresh_code() {
    let w = World::new().await;
    let login = w.at_front_end("DOCTOR").await;
    let codes = join_all((0..8).map(|_| w.approve(&login, json!({})).into_future())).await;
    let codes: std::collections::HashSet<_> = codes
        .into_iter()
        .map(|reply| reply.data(201)["value"].text())
        .collect();
    assert_eq!(codes.len(), 8);
    w.approve(&login, json!({"scope": "employee:read otp:write "}))
        .await
        .is(201);
    assert_eq!(
        w.admin("GET /admin/apps").await.entries(1)[0]["scope"],
        "employee:read otp:write"
    );
}

#[tokio::test]
async fn the_checks_answer_in_order() {
    let w = World::new().await;
    let lacking = w
        .token_for("DOCTOR", "FRONT_END", "user:change_password")
        .await;
    let missing =
        "Your scope does not allow to access this resource. Missing allowances: app:authorize";
    w.approve(&lacking, json!({"client_id": ""}))
        .await
        .refused(403, missing);

    w.block_client("PHARMACY", true).await;
    w.set_broker_scopes("MIS", "employee:read employee:write otp:write")
        .await;
    w.change_stock("client_type", "MSP", json!({"scope": "employee:read"}))
        .await;
    let login = w.at_front_end("DOCTOR").await;
    let mut fields = json!({"client_id": "", "redirect_uri": null, "scope": " "});
    let mut fix = |changes| {
        fields = merged(fields.take(), changes);
        w.approve(&login, fields.clone())
    };
    fix(json!({}))
        .await
        .refused(422, "can't be blank")
        .invalid(&["client_id", "redirect_uri"]);
    fix(json!({"client_id": NOTHING}))
        .await
        .refused(401, "Invalid client id.");
    fix(json!({"client_id": w["PHARMACY_ID"]}))
        .await
        .refused(401, "Client is blocked");
    fix(json!({"client_id": w["CLINIC_ID"]}))
        .await
        .refused(422, "can't be blank")
        .invalid(&["redirect_uri"]);
    fix(json!({"redirect_uri": "https://evil.example"}))
        .await
        .refused(401, NOT_REGISTERED);
    let empty = "Requested scope is empty. Scope not passed or user has no roles or global roles.";
    fix(json!({"redirect_uri": w["REDIRECT_URI"]}))
        .await
        .refused(422, empty);
    fix(json!({"scope": "x:y employee:write otp:write"}))
        .await
        .refused(403, "Scope is not allowed by broker")
        .hints("x:y");
    fix(json!({"scope": "employee:write otp:write"}))
        .await
        .refused(401, "Scope is not allowed by user role.")
        .hints("employee:write");
    let by_type = fix(json!({"scope": "employee:read otp:write"}))
        .await
        .refused(401, "Scope is not allowed by client type.");
    by_type.with("hint", "The client's type does not allow: otp:write");
    w.admin("GET /admin/apps").await.entries(0);
    fix(json!({"scope": "employee:read"})).await.is(201);
}

#[tokio::test]
async fn some_matching_consumer_must_be_fit_to_carry_the_scopes() {
    let w = World::new().await;
    let login = w.at_front_end("DOCTOR").await;
    let approve = || w.approve(&login, json!({}));
    w.change_stock(
        "client_type",
        "MIS",
        json!({"validate_broker_scopes": false}),
    )
    .await;
    approve().await.refused(401, "Incorrect API-key!");
    w.set_broker_scopes("MIS", Value::Null).await;
    approve().await.refused(401, "Incorrect broker settings!");
    w.block_client("MIS", true).await;
    approve()
        .await
        .refused(401, "Client is blocked")
        .with("reason", "broker_blocked");

    w.change_stock(
        "client_type",
        "MIS",
        json!({"validate_broker_scopes": true}),
    )
    .await;
    w.connect("CLINIC", "SECOND_MIS", "https://second.example")
        .await
        .is(201);
    approve().await.refused(401, "Client is blocked");
    w.connect("CLINIC", "SECOND_MIS", &w["REDIRECT_URI"])
        .await
        .is(200);
    approve().await.is(201);

    w.block_client("SECOND_MIS", true).await;
    w.connect("CLINIC", "CLINIC", &w["REDIRECT_URI"])
        .await
        .is(201);
    approve().await.is(201);
}

#[tokio::test]
async fn roles_count_at_their_own_client_and_global_ones_everywhere() {
    let w = World::new().await;
    let login = w.at_front_end("DOCTOR").await;
    w.give_role("DOCTOR", "PHARMACY", "HR").await;
    let approve = || w.approve(&login, json!({"scope": "declaration:write employee:write"}));
    approve()
        .await
        .refused(401, "Scope is not allowed by user role.");
    let body = json!({"global_user_role": {"role_id": w.id_of("role", "HR").await}});
    w.admin("POST /admin/users/$DOCTOR_ID/global_roles")
        .json(body)
        .await
        .is(201);
    approve().await.is(201);
}

#[tokio::test]
async fn a_registered_query_is_kept() {
    let w = World::new().await;
    w.change_connection(
        json!({"redirect_uris": ["https://a.example", "https://mis.example/cb?x=1"]}),
    )
    .await
    .is(200);
    let reply = w
        .approve(
            &w.at_front_end("DOCTOR").await,
            json!({"redirect_uri": "https://mis.example/cb?x=1"}),
        )
        .await;
    assert_eq!(
        reply.header("location"),
        format!(
            "https://mis.example/cb?x=1&code={}",
            reply.json["data"]["value"].text()
        )
    );
}

#[tokio::test]
async fn prefix_matching_is_a_setting_that_a_client_overrides() {
    let exact = World::new().await;
    let prefix = exact.replica(&[("MITHRIL_REDIRECT_MATCH", "prefix")]).await;
    let login = exact.at_front_end("DOCTOR").await;
    let page = json!({"redirect_uri": format!("{}/page", exact["REDIRECT_URI"])});
    for (own_mode, statuses) in [
        (Value::Null, (401, 201)),
        (json!("prefix"), (201, 201)),
        (json!("exact"), (401, 401)),
    ] {
        exact
            .change_client(
                "CLINIC",
                json!({"priv_settings": {"access_type": "BROKER", "redirect_match": own_mode}}),
            )
            .await;
        let got = (
            exact.approve(&login, page.clone()).await.status,
            prefix.approve(&login, page.clone()).await.status,
        );
        assert_eq!(got, statuses, "{own_mode}");
    }
}

#[tokio::test]
async fn only_an_s256_challenge_is_taken() {
    let w = World::new().await;
    let login = w.at_front_end("DOCTOR").await;
    for (challenge, method, field) in [
        (CHALLENGE, "plain", "code_challenge_method"),
        (CHALLENGE, "", "code_challenge_method"),
        ("short", "S256", "code_challenge"),
        ("", "S256", "code_challenge"),
    ] {
        w.approve(
            &login,
            json!({"code_challenge": challenge, "code_challenge_method": method}),
        )
        .await
        .invalid(&[field]);
    }
    w.admin("GET /admin/apps").await.entries(0);
}

#[tokio::test]
async fn users_see_and_withdraw_their_own_approvals_only() {
    let w = World::new().await;
    let doctors = w.doctor_at_clinic().await.data["details"]["app_id"].text();
    let patient = w
        .sign_in("PATIENT", "PATIENT_APP", "app:read_pis app:delete_pis")
        .await;
    let call = |route: &str| w.public(route).bearer(&patient.access);
    let own = call("GET /api/pis/apps").await.entries(1)[0].take();
    assert_eq!(
        keys(&own),
        "applicant_user_id client_id client_name created_at id scope updated_at user_id"
    );
    for (filter, total) in [
        ("client_ids=$CLINIC_ID,$PATIENT_APP_ID", 1),
        ("client_ids=$CLINIC_ID", 0),
        ("client_names=x,КАБІНЕТ", 1),
        ("client_names=Клініка", 0),
        ("user_id=$DOCTOR_ID", 0),
    ] {
        call(&format!("GET /api/pis/apps?{filter}"))
            .await
            .entries(total);
    }
    for method in ["GET", "DELETE"] {
        call(&format!("{method} /api/pis/apps/{doctors}"))
            .await
            .is(403);
        call(&format!("{method} /api/pis/apps/{NOTHING}"))
            .await
            .is(404);
    }
    let path = format!("/api/pis/apps/{}", own["id"].text());
    assert_eq!(call(&format!("GET {path}")).await.data(200), own);
    call(&format!("DELETE {path}")).await.is(204);
    call("GET /api/pis/apps")
        .await
        .refused(401, "Invalid access token");
}
