use crate::support::*;

#[tokio::test]
async fn each_resource_is_created_listed_shown_changed_and_deleted() {
    let w = World::new().await;
    let client = json!({"name": "N", "client_type_id": w.id_of("client_type", "MIS").await, "priv_settings": {"access_type": "DIRECT"}});
    let relationship = json!({"person_id": NOTHING, "confidant_person_id": w["DOCTOR_PERSON_ID"], "verification_status": "VERIFIED"});
    for (path, wrapper, new, changes, filter) in [
        (
            "client_types",
            "client_type",
            json!({"name": "N", "scope": "a b"}),
            json!({"allow_confidants": true}),
            "name=n".into(),
        ),
        (
            "roles",
            "role",
            json!({"name": "N", "scope": "a b"}),
            json!({"scope": "c"}),
            "name=N".into(),
        ),
        (
            "users",
            "user",
            json!({"email": "n+1@x.example", "password": "twelve chars"}),
            json!({"tax_id": "1"}),
            "email=N+1@x.example".into(),
        ),
        (
            "clients",
            "client",
            client,
            json!({"settings": {"a": 1}}),
            "name=n&is_blocked=false&client_type_id=".to_owned()
                + &w.id_of("client_type", "MIS").await,
        ),
        (
            "confidant_relationships",
            "relationship",
            relationship,
            json!({"active_to": "2999-01-01"}),
            format!("person_id={NOTHING}"),
        ),
    ] {
        w.admin(&format!("POST /admin/{path}"))
            .json(json!({wrapper: {}}))
            .await
            .refused(422, "can't be blank");
        let made = w
            .admin(&format!("POST /admin/{path}"))
            .json(json!({wrapper: new}))
            .await
            .data(201);
        assert_eq!(
            w.admin(&format!("GET /admin/{path}?{filter}"))
                .await
                .entries(1)[0],
            made
        );
        let one = |method| w.admin(&format!("{method} /admin/{path}/{}", made["id"].text()));
        assert_eq!(one("GET").await.data(200), made);
        for method in ["PUT", "PATCH"] {
            let changed = one(method).json(json!({wrapper: changes})).await.data(200);
            assert_eq!(
                changed,
                merged(
                    merged(made.clone(), changes.clone()),
                    json!({"updated_at": changed["updated_at"]})
                )
            );
        }
        one("DELETE").await.is(204);
        for method in ["GET", "PATCH", "DELETE"] {
            one(method).await.is(404).with("type", "not_found");
        }
    }
}

#[tokio::test]
async fn duplicates_and_dangling_ids_name_their_field_and_change_nothing() {
    let w = World::new().await;
    let events = w.db.count("audit_events").await;
    let (doctor, mis) = (
        w.id_of("role", "DOCTOR").await,
        w.id_of("client_type", "MIS").await,
    );
    let user = |fields| json!({"user": merged(json!({"email": "n@x.example", "password": "twelve chars"}), fields)});
    let client = |fields| json!({"client": merged(json!({"name": "N", "client_type_id": mis, "priv_settings": {"access_type": "DIRECT"}}), fields)});
    let role =
        |client: &str, role: &str| json!({"user_role": {"client_id": client, "role_id": role}});
    let pair = |confidant| json!({"relationship": {"person_id": w["PATIENT_PERSON_ID"], "confidant_person_id": w.of(confidant, "PERSON_ID"), "verification_status": "VERIFIED"}});
    for (path, body, field) in [
        (
            "roles",
            json!({"role": {"name": "doctor", "scope": "a"}}),
            "name",
        ),
        (
            "client_types",
            json!({"client_type": {"name": "MSP", "scope": "a"}}),
            "name",
        ),
        (
            "users",
            user(json!({"email": "DOCTOR@demo.example"})),
            "email",
        ),
        (
            "users",
            user(json!({"person_id": w["DOCTOR_PERSON_ID"]})),
            "person_id",
        ),
        (
            "clients",
            client(json!({"client_type_id": NOTHING})),
            "client_type_id",
        ),
        ("clients", client(json!({"user_id": NOTHING})), "user_id"),
        (
            "clients",
            client(json!({"priv_settings": null})),
            "priv_settings.access_type",
        ),
        (
            "clients",
            client(json!({"priv_settings": {"access_type": "BROKER"}})),
            "priv_settings.access_type",
        ),
        (
            "clients",
            client(json!({"priv_settings": {"access_type": "DIRECT", "broker_scopes": ["a"]}})),
            "priv_settings.broker_scopes",
        ),
        (
            "users/$DOCTOR_ID/roles",
            role(&w["CLINIC_ID"], &doctor),
            "role_id",
        ),
        (
            "users/$DOCTOR_ID/roles",
            role(NOTHING, &doctor),
            "client_id",
        ),
        (
            "users/$DOCTOR_ID/roles",
            role(&w["CLINIC_ID"], NOTHING),
            "role_id",
        ),
        (
            "users/$PATIENT_ID/global_roles",
            json!({"global_user_role": {"role_id": NOTHING}}),
            "role_id",
        ),
        (
            "confidant_relationships",
            pair("CONFIDANT"),
            "confidant_person_id",
        ),
        (
            "confidant_relationships",
            pair("PATIENT"),
            "confidant_person_id",
        ),
    ] {
        w.admin(&format!("POST /admin/{path}"))
            .json(body)
            .await
            .invalid(&[field]);
    }
    w.admin(&format!("POST /admin/users/{NOTHING}/roles"))
        .json(role(&w["CLINIC_ID"], &doctor))
        .await
        .is(404);
    assert_eq!(w.db.count("audit_events").await, events);
}

#[tokio::test]
async fn what_is_in_use_cannot_be_deleted() {
    let w = World::new().await;
    w.change_client("CLINIC", json!({"user_id": w["DOCTOR_ID"]}))
        .await;
    let msp = format!("client_types/{}", w.id_of("client_type", "MSP").await);
    for path in [
        &msp,
        &format!("roles/{}", w.id_of("role", "DOCTOR").await),
        "clients/$MIS_ID",
        "users/$DOCTOR_ID",
    ] {
        w.admin(&format!("DELETE /admin/{path}"))
            .await
            .is(409)
            .with("type", "request_conflict")
            .hints("depend on it");
        w.admin(&format!("GET /admin/{path}")).await.is(200);
    }
    w.admin(&format!("PATCH /admin/{msp}"))
        .json(json!({"client_type": {"access_over_broker": false}}))
        .await
        .is(409);
    w.change_client("CLINIC", json!({"user_id": null})).await;
    w.admin("DELETE /admin/users/$DOCTOR_ID").await.is(204);
}

#[tokio::test]
async fn a_legal_entity_registers_as_the_integration_layer_does_it() {
    let w = World::new().await;
    let id = uuid::Uuid::new_v4();
    let put = |fields| {
        w.admin(&format!("PUT /admin/clients/{id}"))
            .json(json!({"client": fields}))
    };
    put(json!({})).await.invalid(&["name", "client_type_id"]);
    let fields = json!({"name": "Нова клініка", "client_type_id": w.id_of("client_type", "MSP").await, "user_id": w["DOCTOR_ID"]});
    put(merged(fields.clone(), json!({"priv_settings": {}})))
        .await
        .invalid(&["priv_settings.access_type"]);
    for twice_at_once in join_all([
        put(fields.clone()).into_future(),
        put(fields.clone()).into_future(),
    ])
    .await
    {
        assert_eq!(
            twice_at_once.data(200)["priv_settings"],
            json!({"access_type": "BROKER"})
        );
    }
    let own_settings = json!({"access_type": "BROKER", "redirect_match": "prefix"});
    put(json!({"priv_settings": own_settings})).await.is(200);

    let mut secrets = Vec::new();
    for mis in ["MIS_ID", "SECOND_MIS_ID"] {
        assert_eq!(
            put(fields.clone()).await.data(200)["priv_settings"],
            own_settings
        );
        let connection = json!({"consumer_id": w[mis], "redirect_uri": "https://mis.example"});
        secrets.push(
            w.admin(&format!("PUT /admin/clients/{id}/connections"))
                .json(connection)
                .await
                .data(201)["secret"]
                .text(),
        );
    }
    assert_ne!(secrets[0], secrets[1]);
    for secret in secrets {
        w.exchange("x", json!({"client_id": id, "client_secret": secret}))
            .await
            .refused(401, "Token not found.");
    }
    assert_eq!(
        w.admin(&format!("GET /admin/clients/{id}/details"))
            .await
            .data(200)["client_type_name"],
        "MSP"
    );
}

#[tokio::test]
async fn broker_scopes_have_two_spellings_and_empty_is_not_absent() {
    let w = World::new().await;
    for (given, stored) in [
        (
            json!({"broker_scope": " a  b a"}),
            json!({"broker_scopes": "a b"}),
        ),
        (json!({"broker_scopes": " "}), json!({"broker_scopes": ""})),
        (json!({"broker_scopes": null, "own": 1}), json!({"own": 1})),
    ] {
        let client = w
            .change_client(
                "MIS",
                json!({"priv_settings": merged(given, json!({"access_type": "Direct"}))}),
            )
            .await;
        assert_eq!(
            client["priv_settings"],
            merged(stored, json!({"access_type": "DIRECT"}))
        );
    }
}

#[tokio::test]
async fn a_block_keeps_its_reason_until_it_is_lifted() {
    let w = World::new().await;
    let act = |action, body| {
        w.admin(&format!("PATCH /admin/users/$DOCTOR_ID/actions/{action}"))
            .json(body)
    };
    assert_eq!(
        act("block", json!({"user": {"block_reason": "fraud"}}))
            .await
            .data(200)["block_reason"],
        "fraud"
    );
    assert_eq!(
        w.admin("GET /admin/users?is_blocked=true").await.entries(1)[0]["id"],
        w["DOCTOR_ID"]
    );
    let user = act("unblock", json!({})).await.data(200);
    assert_eq!(
        (&user["is_blocked"], &user["block_reason"]),
        (&json!(false), &Value::Null)
    );
}

#[tokio::test]
async fn every_filter_narrows_its_list() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    w.admin("PATCH /admin/users/$DOCTOR_ID")
        .json(json!({"user": {"tax_id": 3012345678_u64}}))
        .await
        .is(200);
    let by_role = format!("user_roles?role_id={}", w.id_of("role", "DOCTOR").await);
    for (list, total) in [
        ("users?ids=$DOCTOR_ID, $PATIENT_ID,", 2),
        ("users?tax_id=3012345678", 1),
        ("users?person_id=$PATIENT_PERSON_ID", 1),
        ("client_types?name=admin", 0),
        ("user_roles", 3),
        ("user_roles?user_ids=$DOCTOR_ID,$ADMIN_ID", 2),
        ("user_roles?client_id=$PHARMACY_ID", 1),
        (&by_role, 1),
        ("users/$DOCTOR_ID/roles", 1),
        ("users/$DOCTOR_ID/global_roles", 0),
        (
            &format!("users/$PATIENT_ID/global_roles?role_id={NOTHING}"),
            0,
        ),
        (
            "confidant_relationships?verification_status=not_verified",
            1,
        ),
        ("confidant_relationships?is_active=false", 0),
        ("apps?user_id=$DOCTOR_ID&client_id=$CLINIC_ID", 1),
        ("apps?client_id=$PHARMACY_ID", 0),
        ("tokens?user_id=$DOCTOR_ID", 4),
        ("tokens?client_id=$CLINIC_ID", 3),
        ("tokens?user_id=$PATIENT_ID", 0),
    ] {
        let reply = w.admin(&format!("GET /admin/{list}")).await;
        assert!(
            !reply.text.contains(&tokens.refresh)
                && !reply.text.contains("\"value\"")
                && !reply.text.contains("argon2")
        );
        reply.entries(total);
    }
    w.admin("GET /admin/users?ids=x&is_blocked=maybe&page=x")
        .await
        .invalid(&["ids", "is_blocked", "page"]);
}

#[tokio::test]
async fn every_role_that_the_migrations_install_lies_within_its_type() {
    let db = Database::empty().await;
    db.command(&["migrate"]).await.unwrap();
    let within_type = "roles r JOIN client_types t ON t.name = CASE
            WHEN r.name IN ('DOCTOR', 'OWNER', 'HR') THEN 'MSP'
            WHEN r.name IN ('PHARMACIST', 'PHARMACY_OWNER') THEN 'PHARMACY'
            WHEN r.name = 'MIS USER' THEN 'MIS'
            WHEN r.name = 'PATIENT' THEN 'PIS'
            WHEN r.name = 'NHS ADMIN' THEN 'NHS_Admin'
            ELSE r.name END
        WHERE string_to_array(t.scope, ' ') @> string_to_array(r.scope, ' ')";
    assert_eq!(
        (
            db.count("client_types").await,
            db.count("roles").await,
            db.count(within_type).await
        ),
        (8, 10, 10)
    );
    assert_eq!(
        db.count("client_types WHERE (scope LIKE '%app:authorize%') <> (name = 'Auth_FE')")
            .await,
        0
    );
}
