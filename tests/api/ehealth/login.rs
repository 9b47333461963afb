use crate::support::*;

const WRONG: &str = "Identity, password combination is wrong.";
const LIMIT: &str = "You reached login attempts limit. Try again later";

#[tokio::test]
async fn a_password_yields_an_access_token() {
    let w = World::new().await;
    let reply = w.login("DOCTOR", json!({})).await;
    assert_eq!(reply.json["urgent"], json!({"next_step": "REQUEST_APPS"}));
    assert_eq!(reply.header("cache-control"), "no-store");
    let token = reply.data(201);
    assert_eq!(keys(&token), "details expires_at id name user_id value");
    assert_eq!(
        (token["name"].text(), &token["user_id"]),
        ("access_token".into(), &json!(w["DOCTOR_ID"]))
    );
    assert_eq!(
        token["details"],
        json!({"scope": "app:authorize", "client_id": w["FRONT_END_ID"], "grant_type": "password"})
    );
    assert!(mithril::secret::Secret::looks_generated(
        &token["value"].text()
    ));

    let user = w.whoami(&token["value"].text()).await.data(200);
    assert_eq!(
        keys(&user),
        "block_reason email id inserted_at is_blocked person_id settings tax_id updated_at"
    );
    assert_eq!(user["email"], w["DOCTOR_EMAIL"]);
}

#[tokio::test]
async fn the_checks_answer_in_order() {
    let w = World::new().await;
    w.act_on_user("DOCTOR", "block").await;
    w.block_client("PHARMACY", true).await;
    // Everything is wrong at first; each step fixes the one thing that was refused.
    let mut fields = json!({"grant_type": " ", "email": "", "password": "not the password", "client_id": "x", "scope": "a declaration:read"});
    let mut fix = |changes| {
        fields = merged(fields.take(), changes);
        w.login("DOCTOR", fields.clone())
    };
    fix(json!({}))
        .await
        .refused(422, "Request must include grant_type.");
    fix(json!({"grant_type": "implicit"}))
        .await
        .refused(401, "Grant type not allowed.");
    fix(json!({"grant_type": "password"}))
        .await
        .refused(422, "can't be blank")
        .invalid(&["email"]);
    fix(json!({"email": w["DOCTOR_EMAIL"]}))
        .await
        .refused(422, "Invalid client id.");
    fix(json!({"client_id": NOTHING}))
        .await
        .refused(422, "Invalid client id.");
    fix(json!({"client_id": w["PHARMACY_ID"]}))
        .await
        .refused(401, "Client is blocked");
    fix(json!({"client_id": w["CLINIC_ID"]}))
        .await
        .refused(401, "Client is not allowed to issue login token.");
    w.change_client(
        "CLINIC",
        json!({"settings": {"allowed_grant_types": ["password"]}}),
    )
    .await;
    fix(json!({})).await.refused(401, WRONG);
    fix(json!({"password": w["DOCTOR_PASSWORD"]}))
        .await
        .refused(401, "User blocked.")
        .with("type", "user_blocked");
    w.act_on_user("DOCTOR", "unblock").await;
    fix(json!({}))
        .await
        .refused(401, "Scope is not allowed by user role.")
        .hints(": a");
    fix(json!({"scope": "app:authorize"}))
        .await
        .refused(401, "Scope is not allowed by client type.")
        .hints("app:authorize");
    fix(json!({"scope": "declaration:read"})).await.is(201);
}

#[tokio::test]
async fn private_settings_outrank_public_ones_on_grant_types() {
    let w = World::new().await;
    let priv_settings = json!({"access_type": "DIRECT", "allowed_grant_types": []});
    w.change_client(
        "FRONT_END",
        json!({"settings": {"allowed_grant_types": ["password"]}, "priv_settings": priv_settings}),
    )
    .await;
    w.login("DOCTOR", json!({}))
        .await
        .refused(401, "Client is not allowed to issue login token.");
}

#[tokio::test]
async fn an_unknown_user_is_treated_like_a_wrong_password() {
    let w = World::with(&[("MAX_FAILED_LOGINS", "1")]).await;
    let unknown = || w.login("DOCTOR", json!({"email": "nobody@demo.example"}));
    let wrong = || w.login("DOCTOR", json!({"password": "not the password"}));
    assert_eq!(
        unknown().await.refused(401, WRONG).json["error"],
        wrong().await.json["error"]
    );
    assert_eq!(
        unknown().await.refused(401, LIMIT).json["error"],
        wrong().await.json["error"]
    );
}

#[tokio::test]
async fn failures_count_across_replicas_and_run_out() {
    let settings = [("MAX_FAILED_LOGINS", "2")];
    let w = World::with(&settings).await;
    let other = w.replica(&settings).await;
    w.login("DOCTOR", json!({"password": "one"}))
        .await
        .refused(401, WRONG);
    other
        .login(
            "DOCTOR",
            json!({"password": "two", "email": "Doctor@Demo.Example"}),
        )
        .await
        .refused(401, WRONG);
    w.login("DOCTOR", json!({})).await.refused(401, LIMIT);
    w.login("PATIENT", json!({})).await.is(201);
    w.clock.advance(601);
    w.login("DOCTOR", json!({})).await.is(201);
}

#[tokio::test]
async fn parallel_guesses_get_no_more_verdicts_than_the_limit() {
    let w = World::with(&[("MAX_FAILED_LOGINS", "3")]).await;
    let replies = join_all((0..12).map(|n| {
        w.login("DOCTOR", json!({"password": format!("guess {n}")}))
            .into_future()
    }))
    .await;
    let count = |message| {
        replies
            .iter()
            .filter(|reply| reply.json["error"]["message"] == message)
            .count()
    };
    assert_eq!((count(WRONG), count(LIMIT)), (3, 9));
}

#[tokio::test]
async fn parallel_sign_ins_all_finish_on_a_pool_of_one() {
    let w = World::with(&[("MITHRIL_DB_POOL_SIZE", "1"), ("MAX_FAILED_LOGINS", "3")]).await;
    let sign_in = async || {
        let login = w.login("DOCTOR", json!({})).await.data(201)["value"].text();
        let tokens = w.sign_in_with(&login, "CLINIC", CLINIC_SCOPE).await;
        w.via_mis("GET /clients", &tokens.access).await.entries(1);
    };
    join_all((0..20).map(|_| sign_in())).await;
}

#[tokio::test]
async fn input_as_people_send_it_logs_in() {
    let w = World::new().await;
    let fields = json!({
        "email": " DOCTOR@demo.example ", "client_id": w["FRONT_END_ID"].to_uppercase(),
        "scope": "\tapp:authorize  user:change_password app:authorize\n", "on_behalf_of_person_id": "",
    });
    assert_eq!(
        w.login("DOCTOR", fields).await.data(201)["details"]["scope"],
        "app:authorize user:change_password"
    );
}

#[tokio::test]
async fn a_vouched_login_keeps_the_scope_rules() {
    let w = World::new().await;
    let vouch = |user: &str, scope| {
        let body = json!({"token": {"client_id": w["CLINIC_ID"], "scope": scope}});
        w.admin(&format!("POST /admin/users/{user}/tokens/access"))
            .json(body)
    };
    vouch("$DOCTOR_ID", "employee:write")
        .await
        .refused(401, "Scope is not allowed by user role.");
    vouch("$DOCTOR_ID", "app:authorize")
        .await
        .refused(401, "Scope is not allowed by client type.");
    vouch(NOTHING, "employee:read").await.is(404);
    vouch("$DOCTOR_ID", "employee:read").await.is(201);
    w.act_on_user("DOCTOR", "block").await;
    vouch("$DOCTOR_ID", "employee:read")
        .await
        .refused(401, "User blocked.");
}
