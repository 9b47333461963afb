//! The calls of eHealth's integration layer, as it sends them. It leaves some checks to this
//! service.

use crate::support::servers::sms::SmsGateway;
use crate::support::*;

#[tokio::test]
async fn a_role_check_sees_only_that_users_roles() {
    let w = World::new().await;
    w.give_role("PHARMACIST", "CLINIC", "OWNER").await;
    let held = w
        .admin("GET /admin/user_roles?client_id=$CLINIC_ID&user_id=$DOCTOR_ID")
        .await
        .entries(1);
    assert_eq!(held[0]["role_name"], "DOCTOR");
    w.admin("GET /admin/user_roles?client_id=$CLINIC_ID&user_id=$PATIENT_ID")
        .await
        .entries(0);
}

/// A call that the integration layer makes for one of the demo's users.
fn relayed(w: &World, user: &str, route: &str) -> Call {
    w.admin(route).header("x-consumer-id", w.of(user, "ID"))
}

#[tokio::test]
async fn the_user_that_a_service_names_is_the_actor_but_a_token_cannot_name_another() {
    let w = World::new().await;
    relayed(
        &w,
        "PHARMACIST",
        "PATCH /admin/users/$PATIENT_ID/actions/block",
    )
    .await
    .is(200);
    w.events("user.blocked&actor_id=$PHARMACIST_ID", 1).await;
    let login = json!({"token": {"client_id": w["FRONT_END_ID"], "scope": "app:authorize"}});
    relayed(
        &w,
        "PHARMACIST",
        "POST /admin/users/$DOCTOR_ID/tokens/access",
    )
    .json(login)
    .await
    .is(201);
    w.events("login.vouched&actor_id=$PHARMACIST_ID", 1).await;

    let unblock = w
        .public("PATCH /admin/users/$PATIENT_ID/actions/unblock")
        .bearer(&w.admin_token().await);
    unblock
        .header("x-consumer-id", &w["PHARMACIST_ID"])
        .await
        .is(200);
    w.events("user.unblocked&actor_id=$ADMIN_ID", 1).await;
}

#[tokio::test]
async fn a_patient_reaches_only_their_own_approvals() {
    let w = World::new().await;
    let doctor = w.doctor_at_clinic().await;
    w.sign_in("PATIENT", "PATIENT_APP", "person:read").await;
    let (own, anothers) = (
        w.first_of("/admin/apps?user_id=$PATIENT_ID").await,
        w.first_of("/admin/apps?user_id=$DOCTOR_ID").await,
    );
    let as_patient = |route: &str| relayed(&w, "PATIENT", route);

    assert_eq!(
        as_patient("GET /admin/apps").await.entries(1)[0]["user_id"],
        w["PATIENT_ID"]
    );
    as_patient("GET /admin/apps?user_id=$DOCTOR_ID")
        .await
        .entries(0);
    w.admin("GET /admin/apps")
        .header("x-consumer-id", NOTHING)
        .await
        .entries(0);
    w.admin("GET /admin/apps").await.entries(2);
    for method in ["GET", "DELETE"] {
        as_patient(&format!("{method} {anothers}")).await.is(404);
    }
    w.whoami(&doctor.access).await.is(200);
    as_patient(&format!("GET {own}")).await.is(200);
    as_patient(&format!("DELETE {own}")).await.is(204);
}

#[tokio::test]
async fn a_garbled_or_repeated_user_header_reaches_no_approval() {
    let w = World::new().await;
    w.admin("GET /admin/apps")
        .header("x-consumer-id", "userdata: NULL")
        .await
        .invalid(&["x-consumer-id"]);
    let twice = relayed(&w, "PATIENT", "GET /admin/apps").header("x-consumer-id", &w["DOCTOR_ID"]);
    twice.await.invalid(&["x-consumer-id"]);
}

fn rotation(client: &str) -> String {
    format!(
        "PATCH /admin/clients/${client}_ID/connections/${client}_CONNECTION_ID/actions/refresh_secret"
    )
}

#[tokio::test]
async fn an_mis_rotates_only_the_secret_that_it_consumes() {
    let w = World::new().await;
    let (own, rivals) = (&w["MIS_API_KEY"], &w["SECOND_MIS_API_KEY"]);
    let rotate = || relayed(&w, "DOCTOR", &rotation("CLINIC"));
    rotate().api_key(rivals).await.refused(403, "forbidden");
    rotate()
        .api_key(&w["CLINIC_SECRET"])
        .await
        .refused(403, "forbidden");
    rotate()
        .api_key("unknown")
        .await
        .is(401)
        .with("reason", "api_key_unknown");
    rotate().await.is(401).with("reason", "api_key_missing");
    w.admin(&rotation("CLINIC"))
        .api_key(rivals)
        .await
        .refused(403, "forbidden");
    w.admin(&rotation("CLINIC"))
        .api_key(rivals)
        .api_key(rivals)
        .await
        .is(401);
    w.block_client("MIS", true).await;
    rotate()
        .api_key(own)
        .await
        .is(401)
        .with("reason", "broker_blocked");
    w.block_client("MIS", false).await;
    w.events("connection.secret_rotated", 0).await;

    let secret = rotate().api_key(own).await.data(200)["secret"].take();
    w.exchange("x", json!({"client_secret": secret}))
        .await
        .refused(401, "Token not found.");
    w.admin(&rotation("CLINIC")).await.is(200);
}

#[tokio::test]
async fn a_connection_to_itself_needs_no_key_but_is_closed_to_a_rivals() {
    let w = World::new().await;
    relayed(&w, "ADMIN", &rotation("MIS"))
        .api_key(&w["SECOND_MIS_API_KEY"])
        .await
        .refused(403, "forbidden");
    relayed(&w, "ADMIN", &rotation("MIS"))
        .api_key(&w["MIS_API_KEY"])
        .await
        .is(200);
    relayed(&w, "PATIENT", &rotation("PATIENT_APP"))
        .await
        .is(200);
}

#[tokio::test]
async fn a_change_of_type_takes_a_clinic_from_its_broker_only_if_it_says_so() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let put = async |type_name, more| {
        let fields = json!({"id": w["CLINIC_ID"], "client_type_id": w.id_of("client_type", type_name).await});
        w.admin("PUT /admin/clients/$CLINIC_ID")
            .json(json!({"client": merged(fields, more)}))
            .await
    };
    put("PIS", json!({}))
        .await
        .invalid(&["priv_settings.access_type"]);
    assert_eq!(
        put("PHARMACY", json!({})).await.data(200)["priv_settings"]["access_type"],
        "BROKER"
    );
    w.public("GET /oauth/user")
        .bearer(&token)
        .await
        .refused(401, "API-KEY header required");

    put("PIS", json!({"priv_settings": {"access_type": "DIRECT"}}))
        .await
        .is(200);
    w.public("GET /oauth/user").bearer(&token).await.is(200);
}

#[tokio::test]
async fn approvals_are_filtered_with_or_without_the_cabinets_labels() {
    let w = World::new().await;
    w.doctor_at_clinic().await;
    for (filter, total) in [
        ("client_ids=client-$CLINIC_ID", 1),
        ("client_ids=client-$PHARMACY_ID,$CLINIC_ID", 1),
        ("client_ids=client-$PHARMACY_ID", 0),
        ("client_names=client_name-клініка", 1),
        ("client_names=client_name-аптека", 0),
    ] {
        relayed(&w, "DOCTOR", &format!("GET /admin/apps?{filter}"))
            .await
            .entries(total);
    }
    w.admin("GET /admin/apps?client_ids=client-")
        .await
        .invalid(&["client_ids"]);
}

#[tokio::test]
async fn users_are_filtered_by_id_and_roles_and_types_by_whole_scopes() {
    let w = World::new().await;
    assert_eq!(
        w.admin("GET /admin/users?id=$DOCTOR_ID").await.entries(1)[0]["id"],
        w["DOCTOR_ID"]
    );
    for (kind, one, other) in [("role", "DOCTOR", "HR"), ("client_type", "MSP", "PIS")] {
        w.change_stock(kind, one, json!({"scope": "x:read x:write"}))
            .await;
        w.change_stock(kind, other, json!({"scope": "x:read x:write_all"}))
            .await;
        for (scope, total) in [
            ("x:read", 2),
            ("x:write,x:read", 1),
            ("x:read x:write", 1),
            ("x:write, y", 0),
            ("x", 0),
        ] {
            w.admin(&format!("GET /admin/{kind}s?scope={scope}"))
                .await
                .entries(total);
        }
    }
}

#[tokio::test]
async fn the_one_page_that_is_read_of_a_users_roles_holds_them_all() {
    let w = World::new().await;
    let sixty_more = format!(
        "WITH made AS (INSERT INTO roles (name, scope) SELECT n, 'a' FROM generate_series(1, 60) n RETURNING id)
         INSERT INTO user_roles (user_id, client_id, role_id) SELECT '{}', '{}', id FROM made",
        w["DOCTOR_ID"], w["CLINIC_ID"]
    );
    w.db.execute(&sixty_more).await.unwrap();
    let held = w
        .admin("GET /admin/users/$DOCTOR_ID/roles")
        .await
        .entries(61);
    assert_eq!(held.as_array().unwrap().len(), 61);
    assert_eq!(held[0]["client_name"], "Клініка «Здоров’я»");
    assert_eq!(held[0]["created_at"].text(), held[0]["inserted_at"]);
    let asked_for_fewer = w
        .admin("GET /admin/users/$DOCTOR_ID/roles?page_size=5")
        .await
        .entries(61);
    assert_eq!(asked_for_fewer.as_array().unwrap().len(), 5);
}

#[tokio::test]
async fn a_global_role_granted_again_is_the_same_row() {
    let w = World::new().await;
    let body = json!({"global_user_role": {"role_id": w.id_of("role", "PATIENT").await}});
    let grant = || {
        w.admin("POST /admin/users/$DOCTOR_ID/global_roles")
            .json(body.clone())
            .into_future()
    };
    let replies = join_all([grant(), grant(), grant()]).await;
    let held = w
        .admin("GET /admin/users/$DOCTOR_ID/global_roles")
        .await
        .entries(1)[0]
        .take();
    for reply in replies {
        assert_eq!(reply.data(201), held);
    }
    w.events(
        &format!("global_user_role.created&subject_id={}", held["id"].text()),
        1,
    )
    .await;
}

#[tokio::test]
async fn an_approval_is_narrowed_by_its_owner_and_never_widened() {
    let w = World::new().await;
    let (tokens, code) = (w.doctor_at_clinic().await, w.code(json!({})).await);
    let approval = w.first_of("/admin/apps").await;
    let put = |user, scope| {
        relayed(&w, user, &format!("PUT {approval}")).json(json!({"app": {"scope": scope}}))
    };
    put("PATIENT", "client:read").await.is(404);
    put("DOCTOR", "client:read employee:read")
        .await
        .invalid(&["scope"])
        .hints("employee:read");
    put("DOCTOR", " ").await.invalid(&["scope"]);
    w.whoami(&tokens.access).await.is(200);

    assert_eq!(
        put("DOCTOR", "client:read").await.data(200)["scope"],
        "client:read"
    );
    w.whoami(&tokens.access).await.is(401);
    w.refresh(&tokens.refresh, json!({})).await.is(401);
    w.exchange(&code, json!({})).await.is(401);
    let event = w.events("approval.updated&actor_id=$DOCTOR_ID", 1).await[0].take();
    assert_eq!(
        event["details"],
        json!({"before": {"scope": CLINIC_SCOPE}, "after": {"scope": "client:read"}})
    );
}

#[tokio::test]
async fn a_new_users_own_fields_outrank_the_setting_on_second_factors() {
    let (sms, optional) = SmsGateway::with_world().await;
    let required = optional.replica(&[("USER_2FA_ENABLED", "true")]).await;
    let cases = [
        (
            &optional,
            json!({"factor": "+380501234567", "otp": 1234}),
            "REQUEST_OTP",
        ),
        (&optional, json!({"2fa_enable": true}), "REQUEST_FACTOR"),
        (&required, json!({"2fa_enable": false}), "REQUEST_APPS"),
        (
            &required,
            json!({"2fa_enable": false, "factor": "+380509999999"}),
            "REQUEST_APPS",
        ),
        (&required, json!({}), "REQUEST_FACTOR"),
    ];
    for (number, (w, fields, next_step)) in cases.into_iter().enumerate() {
        let credentials =
            json!({"email": format!("{number}@x.example"), "password": "twelve chars"});
        w.admin("POST /admin/users")
            .json(json!({"user": merged(credentials.clone(), fields)}))
            .await
            .is(201);
        assert_eq!(
            optional.login("DOCTOR", credentials).await.json["urgent"]["next_step"],
            next_step,
            "{number}"
        );
    }
    assert_eq!(sms.last()["phone_number"], "+380501234567");
}

#[tokio::test]
async fn a_change_to_a_user_sets_the_phone_and_turns_it_off_and_on() {
    let (sms, w) = SmsGateway::with_world().await;
    let put = |fields| {
        w.admin("PUT /admin/users/$DOCTOR_ID")
            .json(json!({"user": fields}))
    };
    let app = w.enrol_app("DOCTOR").await;
    let under_way = w.half_login("DOCTOR", json!({}), "REQUEST_OTP").await;
    put(json!({"factor": "12", "tax_id": "1"}))
        .await
        .invalid(&["factor"]);

    put(json!({"factor": "+380501234567"})).await.is(200);
    w.answer(&under_way, app.code(&w, 0))
        .await
        .refused(401, "Invalid access token");
    let login = w.half_login("DOCTOR", json!({}), "REQUEST_OTP").await;
    assert_eq!(sms.last()["phone_number"], "+380501234567");
    put(json!({"factor": "+380501234567"})).await.is(200);
    w.answer(&login, sms.code()).await.is(201);
    w.events("authentication_factor.updated", 1).await;

    for (is_enabled, next_step) in [(false, "REQUEST_APPS"), (true, "REQUEST_OTP")] {
        put(json!({"2fa_enable": is_enabled})).await.is(200);
        assert_eq!(
            w.login("DOCTOR", json!({})).await.json["urgent"]["next_step"],
            next_step
        );
    }
}

#[tokio::test]
async fn a_token_needs_the_factors_own_scope_to_set_one_through_its_user() {
    let w = World::new().await;
    let help_desk = w.token_for("ADMIN", "ADMIN_CLIENT", "user:write").await;
    let user =
        json!({"user": {"email": "n@x.example", "password": "twelve chars", "2fa_enable": false}});
    for route in ["POST /admin/users", "PUT /admin/users/$DOCTOR_ID"] {
        w.public(route)
            .bearer(&help_desk)
            .json(user.clone())
            .await
            .is(403)
            .hints("authentication_factor:write");
    }
    w.public("POST /admin/users")
        .bearer(&w.admin_token().await)
        .json(user)
        .await
        .is(201);
}

#[tokio::test]
async fn a_field_that_repeats_the_path_is_harmless() {
    let w = World::new().await;
    let (client, id) = (&w["CLINIC_ID"], w["CLINIC_CONNECTION_ID"].to_uppercase());
    let fields = json!({"redirect_uri": "https://new.example", "client_id": client, "allowed_client_id": client, "id": id});
    let changed = w
        .change_connection(fields.clone())
        .await
        .ignored(&[])
        .data(200);
    assert_eq!(changed["redirect_uri"], "https://new.example");
    w.change_connection(merged(fields, json!({"client_id": w["PHARMACY_ID"]})))
        .await
        .invalid(&["client_id"]);

    let connections = "GET /admin/clients/$CLINIC_ID/connections?client_id=$CLINIC_ID&allowed_client_id=$CLINIC_ID";
    w.admin(connections).await.ignored(&[]).entries(1);
    w.admin("GET /admin/users/$DOCTOR_ID/roles?user_id=$DOCTOR_ID")
        .await
        .ignored(&[])
        .entries(1);
    w.admin("PUT /admin/clients/$CLINIC_ID")
        .json(json!({"client": {"id": client}}))
        .await
        .is(200)
        .ignored(&[]);
    w.admin("DELETE /admin/users/$DOCTOR_ID/tokens?user_id=$DOCTOR_ID")
        .await
        .is(204)
        .ignored(&[]);
}

#[tokio::test]
async fn a_legal_entity_and_a_patient_register_with_the_extra_fields_that_are_sent() {
    let w = World::new().await;
    let send = |route: &str| relayed(&w, "DOCTOR", route).api_key(&w["MIS_API_KEY"]);
    let (id, uri) = (uuid::Uuid::new_v4(), "https://mis.example");
    let client_type_id = w.id_of("client_type", "MSP").await;
    let client = json!({"id": id, "name": "N", "redirect_uri": uri, "user_id": w["DOCTOR_ID"], "client_type_id": client_type_id});
    send(&format!("PUT /admin/clients/{id}"))
        .json(json!({"client": client}))
        .await
        .is(200)
        .ignored(&["redirect_uri"]);
    let connection = json!({"redirect_uri": uri, "consumer_id": w["MIS_ID"]});
    send(&format!("PUT /admin/clients/{id}/connections"))
        .json(connection)
        .await
        .is(201);
    send(&format!(
        "GET /admin/clients?id={id}&allowed_client_id={id}"
    ))
    .await
    .entries(1);

    let patient = json!({
        "email": "n@x.example", "password": "twelve chars", "tax_id": "1", "person_id": NOTHING,
        "factor": "+380501234567", "otp": "1234",
    });
    let made = send("POST /admin/users")
        .json(json!({"user": patient}))
        .await
        .ignored(&["otp"])
        .data(201);
    let again = merged(patient, json!({"password": "twelve more chars"}));
    send(&format!("PUT /admin/users/{}", made["id"].text()))
        .json(json!({"user": again}))
        .await
        .is(200);
}

#[tokio::test]
async fn a_dismissal_takes_the_named_roles_and_ends_the_sessions_there() {
    let w = World::new().await;
    w.give_role("DOCTOR", "CLINIC", "HR").await;
    w.give_role("DOCTOR", "PHARMACY", "HR").await;
    w.give_role("DOCTOR", "PHARMACY", "PHARMACIST").await;
    let at_clinic = w.doctor_at_clinic().await.access;
    let at_pharmacy = w
        .sign_in("DOCTOR", "PHARMACY", "employee:read")
        .await
        .access;
    let dismiss = |query: &str| {
        relayed(
            &w,
            "ADMIN",
            &format!("DELETE /admin/users/$DOCTOR_ID/roles{query}"),
        )
    };
    let held = || w.admin("GET /admin/users/$DOCTOR_ID/roles");

    dismiss("?role=HR&client_id=$PHARMACY_ID")
        .await
        .invalid(&["role"]);
    dismiss("")
        .json(json!({"role_name": "HR"}))
        .await
        .invalid(&["role_name"]);
    dismiss("?role_name=OWNER").await.is(204);
    dismiss(&format!("?role_id={NOTHING}")).await.is(204);
    held().await.entries(4);

    dismiss("?role_name=hr&client_id=$PHARMACY_ID")
        .await
        .is(204);
    held().await.entries(3);
    w.whoami(&at_pharmacy).await.is(401);
    w.whoami(&at_clinic).await.is(200);
    dismiss("?role_name=DOCTOR").await.is(204);
    w.whoami(&at_clinic).await.is(401);
    dismiss("").await.is(204);
    held().await.entries(0);

    w.events("user_role.deleted&actor_id=$ADMIN_ID", 4).await;
    w.admin("GET /admin/users/$PHARMACIST_ID/roles")
        .await
        .entries(1);
    w.admin(&format!("DELETE /admin/users/{NOTHING}/roles"))
        .await
        .is(404);
}

#[tokio::test]
async fn whoever_dismisses_an_employee_also_clears_that_employees_approvals_and_tokens() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    for what in ["apps", "tokens"] {
        relayed(
            &w,
            "ADMIN",
            &format!("DELETE /admin/users/$DOCTOR_ID/{what}?client_id=$CLINIC_ID"),
        )
        .await
        .is(204);
    }
    w.admin("GET /admin/apps").await.entries(0);
    w.whoami(&token).await.is(401);
}
