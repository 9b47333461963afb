//! The access decision.

use crate::support::*;

const BY_BROKER: &str = "Scope is not allowed by broker";

#[tokio::test]
async fn the_eleven_checks_answer_in_order() {
    let w = World::with(&[("MITHRIL_PSKS", "first, second")]).await;
    let open = w.replica(&[]).await;
    let tokens = open.doctor_at_clinic().await;
    let lacking = open
        .sign_in("PHARMACIST", "PHARMACY", "medication_request:read")
        .await;
    // Every check fails at first; each step fixes the one that answered.
    w.act_on_user("DOCTOR", "block").await;
    w.block_client("CLINIC", true).await;
    w.block_client("MIS", true).await;
    w.set_broker_scopes("MIS", Value::Null).await;
    w.change_stock(
        "client_type",
        "MIS",
        json!({"validate_broker_scopes": false}),
    )
    .await;

    let bare = || w.gateway("PATCH /api/medication_requests/1/actions/reject");
    let hosted = || bare().header("X-Custom-PSK", "second");
    let carried = |token: &str| hosted().bearer(token).api_key(&w["MIS_API_KEY"]);
    let call = || carried(&tokens.access);
    bare()
        .await
        .refused(401, "X-Custom-PSK header is missing or incorrect");
    bare()
        .header("X-Custom-PSK", "third")
        .await
        .refused(401, "X-Custom-PSK header is missing or incorrect");
    hosted().basic("a", "b").await.refused(
        401,
        "Authorization header is not set or doesn't contain Bearer token",
    );
    hosted()
        .bearer(&tokens.refresh)
        .await
        .refused(401, "Invalid access token");
    hosted()
        .bearer(&tokens.access)
        .await
        .refused(401, "API-KEY header required")
        .with("reason", "api_key_missing");
    hosted()
        .bearer(&tokens.access)
        .api_key("x")
        .await
        .refused(401, "API-KEY header required")
        .with("reason", "api_key_unknown");
    call()
        .await
        .refused(401, "Client is blocked")
        .with("reason", "broker_blocked");
    w.block_client("MIS", false).await;
    call().await.refused(401, "Incorrect broker settings!");
    w.set_broker_scopes("MIS", "medication_request:read").await;
    call().await.refused(401, "Incorrect API-key!");
    w.change_stock(
        "client_type",
        "MIS",
        json!({"validate_broker_scopes": true}),
    )
    .await;
    let by_broker = call()
        .await
        .refused(403, BY_BROKER)
        .with("type", "forbidden")
        .with("reason", "broker_scope_missing");
    by_broker.with("hint", "The broker may not use: medication_request:write");
    w.set_broker_scopes("MIS", "medication_request:read medication_request:write")
        .await;
    call()
        .await
        .refused(401, "Client is blocked")
        .with("reason", "client_blocked");
    w.block_client("CLINIC", false).await;
    call()
        .await
        .refused(401, "User blocked.")
        .with("type", "user_blocked");
    w.act_on_user("DOCTOR", "unblock").await;
    call().await.refused(401, "Invalid access token");

    let missing = "Your scope does not allow to access this resource. Missing allowances: medication_request:";
    carried(&lacking.access)
        .await
        .refused(403, &format!("{missing}write"));
    w.set_broker_scopes(
        "MIS",
        "medication_request:read medication_request:write drugs:read",
    )
    .await;
    let neither = open.sign_in("DOCTOR", "CLINIC", "drugs:read").await;
    carried(&neither.access)
        .await
        .refused(403, &format!("{missing}read, medication_request:write"));
    carried(
        &open
            .sign_in(
                "DOCTOR",
                "CLINIC",
                "medication_request:write medication_request:read",
            )
            .await
            .access,
    )
    .await
    .is(200);
}

/// The five examples of `priv_settings` in eHealth's description of MIS authorization.
#[tokio::test]
async fn the_five_reference_configurations_behave_as_described() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let call = || {
        w.gateway("GET /api/declarations")
            .bearer(&token)
            .api_key(&w["MIS_API_KEY"])
    };
    let configure = |client: &str, fields| {
        let settings = merged(
            json!({"allowed_grant_types": ["password", "access_token"]}),
            fields,
        );
        w.admin(&format!("PATCH /admin/clients/${client}_ID"))
            .json(json!({"client": {"priv_settings": settings}}))
    };
    // An MSP, and an incorrect one.
    configure("CLINIC", json!({"access_type": "broker"}))
        .await
        .is(200);
    configure("CLINIC", json!({"access_type": "direct"}))
        .await
        .invalid(&["priv_settings.access_type"]);
    w.gateway("GET /api/declarations")
        .bearer(&token)
        .await
        .refused(401, "API-KEY header required");
    // A normal MIS.
    configure(
        "MIS",
        json!({"access_type": "direct", "broker_scopes": "legal_entity:read declaration:read employee:read"}),
    )
    .await
    .is(200);
    call().await.is(200);
    w.via_mis("GET /clients", &token)
        .await
        .refused(403, BY_BROKER);
    // A fully blocked one, on a route that needs no scope too.
    configure("MIS", json!({"access_type": "direct", "broker_scopes": ""}))
        .await
        .is(200);
    call().await.refused(403, BY_BROKER);
    w.whoami(&token).await.refused(403, BY_BROKER);
    // One that is no broker.
    configure("MIS", json!({"access_type": "direct"}))
        .await
        .is(200);
    call().await.refused(401, "Incorrect broker settings!");
}

#[tokio::test]
async fn a_direct_clients_api_key_is_ignored() {
    let w = World::new().await;
    let token = w
        .sign_in("PATIENT", "PATIENT_APP", "person:read")
        .await
        .access;
    w.block_client("MIS", true).await;
    for key in ["nonsense", &w["MIS_API_KEY"]] {
        let allowed = w
            .gateway("GET /api/pis/person")
            .bearer(&token)
            .api_key(key)
            .await
            .is(200);
        assert_eq!(allowed.header("x-mis-client-id"), "");
    }
}

#[tokio::test]
async fn a_clinics_own_secret_is_no_api_key() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    w.public("GET /oauth/user")
        .bearer(&token)
        .api_key(&w["CLINIC_SECRET"])
        .await
        .refused(401, "Incorrect broker settings!");
    w.gateway("PUT /api/legal_entities")
        .api_key(&w["CLINIC_SECRET"])
        .await
        .refused(401, "Incorrect API-key!");
}

#[tokio::test]
async fn a_code_is_no_access_token_and_the_scheme_ignores_case() {
    let w = World::new().await;
    w.whoami(&w.code(json!({})).await)
        .await
        .refused(401, "Invalid access token");
    let token = w.at_front_end("DOCTOR").await;
    w.public("GET /oauth/user")
        .header("authorization", &format!("bEARER   {token}"))
        .await
        .is(200);
    w.public("GET /oauth/user")
        .bearer(&token)
        .bearer("another")
        .await
        .is(401)
        .with("reason", "bearer_missing");
}

#[tokio::test]
async fn the_hosting_key_guards_what_an_mis_calls_and_nothing_else() {
    let w = World::with(&[("MITHRIL_PSKS", "key")]).await;
    for route in [
        "POST /oauth/tokens",
        "POST /oauth/token",
        "POST /oauth/introspect",
        "POST /oauth/revoke",
        "GET /oauth/user",
        "GET /clients",
        "GET /api/clients/$CLINIC_ID/connections",
    ] {
        w.public(route).await.is(401).with("reason", "psk_rejected");
    }
    let login = w.login("DOCTOR", json!({})).await.data(201)["value"].text();
    let code = w.approve(&login, json!({})).await.data(201)["value"].text();
    let token = w
        .exchange(&code, json!({}))
        .header("X-Custom-PSK", "key")
        .await
        .data(201)["value"]
        .text();
    w.private(&format!("GET /admin/tokens/{token}/verify"))
        .api_key(&w["MIS_API_KEY"])
        .await
        .is(200);
    w.public("GET /admin/users")
        .bearer(&w.admin_token().await)
        .await
        .is(200);
    w.public("POST /auth/logout").bearer(&token).await.is(200);
}

#[tokio::test]
async fn lookups_that_share_a_batch_each_get_their_own_answer() {
    let w = World::new().await;
    let doctor = w.sign_in("DOCTOR", "CLINIC", "employee:read").await.access;
    let pharmacist = w
        .sign_in("PHARMACIST", "PHARMACY", "employee:read")
        .await
        .access;
    let users = [
        (doctor.as_str(), w["DOCTOR_ID"].as_str()),
        (&pharmacist, &w["PHARMACIST_ID"]),
        ("x", ""),
    ];
    let brokers = [
        (w["MIS_API_KEY"].as_str(), w["MIS_ID"].as_str()),
        (&w["SECOND_MIS_API_KEY"], &w["SECOND_MIS_ID"]),
        ("x", ""),
    ];
    let check = async |n: usize| {
        let ((token, user), (key, mis)) = (users[n % 3], brokers[n / 3 % 3]);
        let reply = w
            .gateway("GET /api/employees")
            .bearer(token)
            .api_key(key)
            .await;
        let expected = if user.is_empty() || mis.is_empty() {
            (401, "", "")
        } else {
            (200, user, mis)
        };
        assert_eq!(
            (
                reply.status,
                reply.header("x-consumer-id"),
                reply.header("x-mis-client-id")
            ),
            expected
        );
    };
    join_all((0..180).map(check)).await;
}

/// One replica takes access away and gives it back; the other, kept busy with that very token, is
/// asked at once.
#[tokio::test(flavor = "multi_thread")]
async fn nothing_is_stale_on_another_replica_under_load() {
    let w = World::new().await;
    let other = w.replica(&[]).await;
    for _ in 0..10 {
        let token = w.doctor_at_clinic().await.access;
        let ask = || {
            other
                .gateway("GET /api/declarations")
                .bearer(&token)
                .api_key(&w["MIS_API_KEY"])
        };
        let is_done = std::cell::Cell::new(false);
        let load = join_all((0..16).map(async |_| {
            while !is_done.get() {
                ask().await;
            }
        }));
        let changes = async {
            ask().await.is(200);
            w.set_broker_scopes("MIS", "employee:read").await;
            ask().await.refused(403, BY_BROKER);
            w.set_broker_scopes("MIS", CLINIC_SCOPE).await;
            for client in ["CLINIC", "MIS"] {
                w.block_client(client, true).await;
                ask().await.refused(401, "Client is blocked");
                w.block_client(client, false).await;
                ask().await.is(200);
            }
            w.public("POST /auth/logout").bearer(&token).await.is(200);
            ask().await.refused(401, "Invalid access token");
            is_done.set(true);
        };
        tokio::join!(load, changes);
    }
}
