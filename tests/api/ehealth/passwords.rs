use crate::support::*;

fn for_change(password: &str) -> Value {
    json!({"grant_type": "change_password", "scope": "user:change_password", "password": password})
}

async fn change(w: &World, from: &str, to: &str) -> Reply {
    let token = w.login("DOCTOR", for_change(from)).await.data(201);
    assert_eq!(token["name"], "change_password_token");
    w.user_action(
        "update_password",
        &token["value"].text(),
        json!({"user": {"password": to}}),
    )
    .await
}

#[tokio::test]
async fn the_token_changes_the_password_once_and_does_nothing_else() {
    let w = World::new().await;
    let session = w
        .token_for("DOCTOR", "FRONT_END", "user:change_password")
        .await;
    let token = w
        .login("DOCTOR", for_change(&w["DOCTOR_PASSWORD"]))
        .await
        .data(201)["value"]
        .text();
    let update = |token, password| {
        w.user_action(
            "update_password",
            token,
            json!({"user": {"password": password}}),
        )
    };
    w.whoami(&token).await.refused(401, "Invalid access token");
    w.user_action("init_factor", &token, json!({"type": "TOTP"}))
        .await
        .is(403);
    update(&session, " пароль із пробілами ")
        .await
        .refused(401, "Invalid access token");
    update(&token, "short").await.invalid(&["password"]);

    assert_eq!(
        update(&token, " пароль із пробілами ").await.data(200)["id"],
        w["DOCTOR_ID"]
    );
    update(&token, "and yet another")
        .await
        .refused(401, "Invalid access token");
    w.whoami(&session)
        .await
        .refused(401, "Invalid access token");
    w.login("DOCTOR", json!({})).await.is(401);
    w.login("DOCTOR", json!({"password": "пароль із пробілами"}))
        .await
        .is(401);
    w.login("DOCTOR", json!({"password": " пароль із пробілами "}))
        .await
        .is(201);
    w.events("user.password_changed&actor_id=$DOCTOR_ID", 1)
        .await;
}

#[tokio::test]
async fn the_last_three_passwords_are_refused() {
    let w = World::new().await;
    let [first, second, third, fourth] = [
        &w["DOCTOR_PASSWORD"],
        "second password",
        "third password",
        "fourth password",
    ];
    change(&w, first, second).await.is(200);
    change(&w, second, third).await.is(200);
    for used in [first, second, third] {
        change(&w, third, used)
            .await
            .invalid(&["password"])
            .with("reason", "password_reused");
    }
    change(&w, third, fourth).await.is(200);
    change(&w, fourth, first).await.is(200);
}

#[tokio::test]
async fn an_expired_password_can_only_be_changed() {
    let w = World::with(&[("PASSWORD_EXPIRATION_DAYS", "90")]).await;
    w.clock.advance(89 * 86_400);
    w.login("DOCTOR", json!({})).await.is(201);
    w.clock.advance(86_400);
    w.login("DOCTOR", json!({"password": "not the password"}))
        .await
        .is(401)
        .with("reason", "wrong_password");
    w.login("DOCTOR", json!({}))
        .await
        .is(401)
        .with("type", "password_expired");
    w.login("DOCTOR", json!({"grant_type": "change_password"}))
        .await
        .invalid(&["scope"]);
    change(&w, &w["DOCTOR_PASSWORD"], "a new password")
        .await
        .is(200);
    w.login("DOCTOR", json!({"password": "a new password"}))
        .await
        .is(201);
}

#[tokio::test]
async fn the_administrations_change_takes_the_current_password() {
    let w = World::new().await;
    let change = |current: &str, new: &str| {
        let body = json!({"user": {"current_password": current, "password": new}});
        w.admin("PATCH /admin/users/$DOCTOR_ID/actions/change_password")
            .json(body)
    };
    change("not the password", "a new password")
        .await
        .invalid(&["current_password"]);
    change(&w["DOCTOR_PASSWORD"], &w["DOCTOR_PASSWORD"])
        .await
        .invalid(&["password"]);
    change(&w["DOCTOR_PASSWORD"], "a new password")
        .await
        .is(200);
    w.login("DOCTOR", json!({"password": "a new password"}))
        .await
        .is(201);
    assert_eq!(
        w.db.count("users WHERE password NOT LIKE '$argon2id$%'")
            .await,
        0
    );
}

#[tokio::test]
async fn a_change_waits_for_the_second_factor() {
    let w = World::new().await;
    let app = w.enrol_app("DOCTOR").await;
    let half = w
        .half_login("DOCTOR", for_change(&w["DOCTOR_PASSWORD"]), "REQUEST_OTP")
        .await;
    let update = |token: &str| {
        w.user_action(
            "update_password",
            token,
            json!({"user": {"password": "a new password"}}),
        )
    };
    update(&half).await.is(403).with("reason", "wrong_step");
    let token = w.answer(&half, app.code(&w, 0)).await.data(201);
    assert_eq!(token["name"], "change_password_token");
    update(&token["value"].text()).await.is(200);
    w.half_login(
        "DOCTOR",
        json!({"password": "a new password"}),
        "REQUEST_OTP",
    )
    .await;
}

#[tokio::test]
async fn the_api_refuses_a_weak_password_only_under_the_strict_policy() {
    let lenient = World::new().await;
    let strict = lenient
        .replica(&[("MITHRIL_PASSWORD_POLICY", "strict")])
        .await;
    let create = |w: &World, password| {
        w.admin("POST /admin/users")
            .json(json!({"user": {"email": "doctor@clinic.example", "password": password}}))
    };
    let change = json!({"grant_type": "change_password", "scope": "user:change_password"});
    let token = strict.login("DOCTOR", change).await.data(201)["value"].text();
    for (password, reason) in [
        ("qwerty123456", "password_common"),
        ("Doctor-2026!", "password_from_address"),
    ] {
        let body = json!({"user": {"password": password}});
        let with_current =
            json!({"user": {"password": password, "current_password": strict["DOCTOR_PASSWORD"]}});
        for call in [
            create(&strict, password),
            strict
                .admin("PATCH /admin/users/$DOCTOR_ID")
                .json(body.clone()),
            strict
                .admin("PATCH /admin/users/$DOCTOR_ID/actions/change_password")
                .json(with_current),
            strict.user_action("update_password", &token, body),
        ] {
            call.await.invalid(&["password"]).with("reason", reason);
        }
    }
    create(&lenient, "qwerty123456").await.is(201);
    strict
        .login(
            "DOCTOR",
            json!({"email": "doctor@clinic.example", "password": "qwerty123456"}),
        )
        .await
        .is(201);
}
