//! No one gives or comes by an administrator's power that they do not hold.

use sqlx::Executor;

use super::staff::{Staff, connection_path, shared_key};
use crate::support::console::{Console, HELP_DESK};
use crate::support::*;

const PASSWORD: &str = "a new Password 12345";
const NOT_HELD: &str = "power_not_held";

#[tokio::test]
async fn each_way_to_a_missing_scope_is_refused_and_ordinary_work_is_not() {
    let w = World::new().await;
    let scope = w.all_scopes_but("audit:read");
    let admin_role = w.id_of("role", "MITHRIL ADMIN").await;
    let admin_type = w.id_of("client_type", "MITHRIL ADMIN").await;
    let mis_type = w.id_of("client_type", "MIS").await;
    let doctor_role = w.id_of("role", "DOCTOR").await;
    let job = w.service_client(None).await;
    let (job_id, job_connection) = (job["client_id"].text(), connection_path(&job));
    let factor = w.require_factor("ADMIN", json!({"type": "TOTP"})).await;
    let narrowed_job = w.service_client(Some(&scope)).await;
    let narrowed_token = w.service_token(&narrowed_job, &[]).await.json["access_token"].text();
    let everyone = [
        w.help_desk(&scope).await,
        w.named_key("job", &scope).await,
        Staff::Token(narrowed_token),
        // A narrow token of a full administrator is all that its thief has.
        Staff::Token(w.token_for("ADMIN", "ADMIN_CLIENT", &scope).await),
    ];
    let own_role = w.id_of("role", HELP_DESK).await;

    let direct = json!({"access_type": "DIRECT", "allowed_grant_types": ["client_credentials"]});
    let unnarrow = format!("PATCH /admin/clients/{}", narrowed_job["client_id"].text());
    let all = &w["ADMIN_SCOPE"];
    let admin = "PATCH /admin/users/$ADMIN_ID";
    #[rustfmt::skip]
    let refused = [
        ("POST /admin/users/$PHARMACIST_ID/roles", json!({"client_id": "$ADMIN_CLIENT_ID", "role_id": admin_role})),
        ("POST /admin/users/$DOCTOR_ID/roles", json!({"client_id": job_id, "role_id": admin_role})),
        ("POST /admin/users/$DOCTOR_ID/global_roles", json!({"role_id": admin_role})),
        (&format!("PATCH /admin/roles/{own_role}"), json!({"scope": all})),
        (&format!("PATCH /admin/roles/{admin_role}"), json!({"scope": scope})),
        (&format!("PATCH /admin/client_types/{admin_type}"), json!({"scope": scope})),
        (&format!("PATCH /admin/client_types/{mis_type}"), json!({"is_admin": true, "scope": "user:read"})),
        ("POST /admin/client_types", json!({"name": "Mine", "scope": all, "is_admin": true})),
        ("POST /admin/clients", json!({"name": "Mine", "client_type_id": admin_type, "priv_settings": direct})),
        ("PATCH /admin/clients/$MIS_ID", json!({"client_type_id": admin_type, "priv_settings": direct})),
        ("PUT /admin/clients/$MIS_ID", json!({"client_type_id": admin_type, "priv_settings": {"access_type": "DIRECT", "service_scopes": ""}})),
        (&unnarrow, json!({"priv_settings": direct})),
        (&format!("PATCH /admin/clients/{job_id}"), json!({"priv_settings": {"access_type": "DIRECT", "token_endpoint_auth_method": "none"}})),
        (&format!("PATCH {job_connection}/actions/refresh_secret"), json!({})),
        (&format!("PATCH {job_connection}"), json!({"redirect_uri": "https://mine.example/"})),
        (admin, json!({"password": PASSWORD})),
        (admin, json!({"email": "mine@example.org"})),
        (admin, json!({"tax_id": "1234567890"})),
        (admin, json!({"person_id": NOTHING})),
        (admin, json!({"factor": "+380501234567"})),
        (&format!("{admin}/actions/invite"), json!({})),
        (&format!("PATCH {factor}/actions/reset"), json!({})),
        (&format!("PATCH {factor}/actions/disable"), json!({})),
        ("POST /admin/service_keys", json!({"name": "Mine", "scope": all})),
    ];
    let trail = w.db.count("audit_events").await;
    for staff in &everyone {
        for (route, body) in &refused {
            let reply = staff.send(&w, route, body).await;
            let reason = &reply.json["error"]["reason"];
            assert_eq!(reason, NOT_HELD, "{route} {body}: {}", reply.text);
            reply.is(403).hints("audit:read");
        }
    }
    let connect = json!({"consumer_id": "$MIS_ID", "redirect_uri": "https://mine.example/"});
    let vouch = json!({"client_id": "$FRONT_END_ID", "scope": "app:authorize"});
    for (route, body) in [
        (
            &*format!("PUT /admin/clients/{job_id}/connections"),
            &connect,
        ),
        ("POST /admin/users/$ADMIN_ID/tokens/access", &vouch),
    ] {
        let reply = everyone[1].send(&w, route, body).await;
        reply.is(403).with("reason", NOT_HELD);
    }
    assert_eq!(w.db.count("audit_events").await, trail);

    #[rustfmt::skip]
    let allowed = [
        ("POST /admin/users/$ADMIN_ID/roles", json!({"client_id": "$CLINIC_ID", "role_id": doctor_role})),
        ("POST /admin/users/$DOCTOR_ID/global_roles", json!({"role_id": w.id_of("role", "PATIENT").await})),
        ("POST /admin/users/$DOCTOR_ID/roles", json!({"client_id": "$ADMIN_CLIENT_ID", "role_id": own_role})),
        ("PATCH /admin/users/$DOCTOR_ID", json!({"password": PASSWORD})),
        (&format!("PATCH /admin/roles/{doctor_role}"), json!({"scope": all})),
        (&format!("PATCH /admin/client_types/{mis_type}"), json!({"scope": all})),
        ("PATCH /admin/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID/actions/refresh_secret", json!({})),
        (&format!("PATCH {}/actions/refresh_secret", connection_path(&narrowed_job)), json!({})),
        ("POST /admin/service_keys", json!({"name": "Mine", "scope": "user:read"})),
        (&format!("{admin}/actions/unlock"), json!({})),
        (&format!("PATCH /admin/clients/{job_id}"), json!({"is_blocked": true, "block_reason": "Leaked"})),
        (&format!("DELETE {job_connection}"), json!({})),
    ];
    for (route, body) in &allowed {
        let reply = everyone[0].send(&w, route, body).await;
        assert!(reply.status < 300, "{route} {body}: {}", reply.text);
    }
    let unblock = json!({"is_blocked": false});
    let route = format!("PATCH /admin/clients/{job_id}");
    let reply = everyone[0].send(&w, &route, &unblock).await;
    reply.with("reason", NOT_HELD);
}

#[tokio::test]
async fn a_full_administrator_of_an_earlier_release_may_give_the_scopes_added_since() {
    let w = World::new().await;
    let is_new = |scope: &&str| {
        scope.starts_with("service_key:") || ["user:unlock", "token:issue"].contains(scope)
    };
    let old: Vec<_> = w["ADMIN_SCOPE"].split(' ').filter(|s| !is_new(s)).collect();
    let staff = w.help_desk(&old.join(" ")).await;
    let route = format!("PATCH /admin/roles/{}", w.id_of("role", HELP_DESK).await);
    let widened = json!({"scope": w["ADMIN_SCOPE"]});
    staff.send(&w, &route, &widened).await.is(200);
}

#[tokio::test]
async fn a_token_that_outlives_a_narrowed_role_cannot_widen_it_again() {
    let w = World::new().await;
    let staff = w.help_desk("role:write user:write").await;
    w.change_stock("role", HELP_DESK, json!({"scope": "role:write"}))
        .await;
    let route = format!("PATCH /admin/roles/{}", w.id_of("role", HELP_DESK).await);
    let back = json!({"scope": "role:write user:write"});
    staff
        .send(&w, &route, &back)
        .await
        .is(403)
        .hints("user:write");
}

#[tokio::test]
async fn a_role_that_is_granted_and_widened_at_once_gives_nothing() {
    let w = World::new().await;
    let staff = w.help_desk("role:write user_role:write").await;
    let role = w
        .create("role", json!({"name": "Mine", "scope": "role:write"}))
        .await;

    // Each request gets as far as its audit event, where neither can see what the other has done.
    let mut holder = w.db.hold("LOCK audit_events").await;
    let (widen, widened) = (
        format!("PATCH /admin/roles/{role}"),
        json!({"scope": "user:write"}),
    );
    let grant = json!({"client_id": "$ADMIN_CLIENT_ID", "role_id": role});
    let (first, second, ()) = tokio::join!(
        staff.send(&w, &widen, &widened),
        staff.send(&w, "POST /admin/users/$PHARMACIST_ID/roles", &grant),
        async {
            w.db.until_waiting(2).await;
            holder.execute("COMMIT").await.unwrap();
        }
    );
    let refused = [first.status, second.status].map(|status| status == 403);
    assert!(refused[0] != refused[1], "{}\n{}", first.text, second.text);
}

#[tokio::test]
async fn a_global_role_counts_at_an_administrators_client_only_if_it_is_meant_for_one() {
    let w = World::new().await;
    w.help_desk("user:read").await;
    w.create("role", json!({"name": "Reader", "scope": "client:read"}))
        .await;
    for (user, role, scope, status) in [
        ("DOCTOR", "OWNER", "connection:refresh_secret", 401),
        ("DOCTOR", "PATIENT", "app:read", 401),
        ("DOCTOR", "Reader", "client:read", 401),
        ("PHARMACIST", "OWNER", "connection:refresh_secret", 401),
        ("PHARMACIST", "Reader", "client:read", 201),
        ("DOCTOR", "MITHRIL ADMIN", "user:write", 201),
    ] {
        w.admin(&format!("POST /admin/users/${user}_ID/global_roles"))
            .json(json!({"global_user_role": {"role_id": w.id_of("role", role).await}}))
            .await
            .is(201);
        let login = json!({"client_id": w["ADMIN_CLIENT_ID"], "scope": scope});
        let reply = w.login(user, login).await;
        assert_eq!(reply.status, status, "{user} {role}: {}", reply.text);
    }
    w.sign_in("PHARMACIST", "CLINIC", "connection:read").await;
}

#[tokio::test]
async fn a_confidants_token_is_never_an_administrators() {
    let w = World::new().await;
    let allow = json!({"allow_confidants": true});
    w.change_stock("client_type", "MITHRIL ADMIN", allow).await;
    w.give_role("PATIENT", "ADMIN_CLIENT", "MITHRIL ADMIN")
        .await;
    let connection = w.connect("ADMIN_CLIENT", "ADMIN_CLIENT", &w["REDIRECT_URI"]);
    let client = json!({"client_id": w["ADMIN_CLIENT_ID"], "client_secret": connection.await.data(201)["secret"]});

    let login = w.login_for_patient("CONFIDANT").await.data(201)["value"].text();
    let asked = json!({"client_id": w["ADMIN_CLIENT_ID"], "scope": "user:read"});
    let code = w.approve(&login, asked).await.data(201)["value"].text();
    let token = w.exchange(&code, client).await.data(201)["value"].text();
    let reply = w.public("GET /admin/users").bearer(&token).await;
    reply.is(403).with("reason", "forbidden");
}

#[tokio::test]
async fn where_signatures_are_on_a_tax_number_that_gets_round_a_factor_needs_the_factors_scope() {
    let w = World::new().await;
    let signing = w
        .replica(&[("MITHRIL_SIGNATURE_ENDPOINT", "http://127.0.0.1:1")])
        .await;
    w.enrol_app("DOCTOR").await;
    let narrow = w.named_key("narrow", "user:write").await;
    let wide = w
        .named_key("wide", "user:write authentication_factor:write")
        .await;
    for (server, staff, user, fields, status) in [
        (
            &signing,
            &narrow,
            "DOCTOR",
            json!({"tax_id": "1111111111"}),
            403,
        ),
        (
            &signing,
            &narrow,
            "PHARMACIST",
            json!({"tax_id": "2222222222"}),
            200,
        ),
        (&w, &narrow, "DOCTOR", json!({"tax_id": "3333333333"}), 200),
        (
            &signing,
            &narrow,
            "DOCTOR",
            json!({"tax_id": "3333333333"}),
            200,
        ),
        (
            &signing,
            &wide,
            "DOCTOR",
            json!({"tax_id": "4444444444"}),
            200,
        ),
        (&signing, &narrow, "DOCTOR", json!({"tax_id": null}), 200),
        (&w, &narrow, "DOCTOR", json!({"2fa_enable": false}), 403),
    ] {
        let route = format!("PATCH /admin/users/${user}_ID");
        let reply = staff.send(server, &route, &fields).await;
        assert_eq!(reply.status, status, "{user} {fields}: {}", reply.text);
    }
}

#[tokio::test]
async fn a_client_cannot_take_a_users_id() {
    let w = World::new().await;
    let fields = json!({"name": "Twin", "client_type_id": w.id_of("client_type", "MIS").await});
    let reply = shared_key()
        .send(&w, "PUT /admin/clients/$ADMIN_ID", &fields)
        .await;
    reply.invalid(&["id"]);
}

#[tokio::test]
async fn the_console_passes_the_same_rule_and_gives_power_only_with_a_fresh_proof() {
    let w = World::new().await;
    let mut console = Console::holding(&w, "user:read user:write role:read role:write").await;
    for (user, is_offered) in [("ADMIN", false), ("DOCTOR", true)] {
        let page = console
            .open(&format!("/users/${user}_ID"))
            .await
            .says(">Block<");
        assert_eq!(page.text.contains("Set a password"), is_offered, "{user}");
        assert_eq!(page.text.contains("scopes that you lack"), !is_offered);
    }
    let page = console.send("/users/$ADMIN_ID/invite", &[]).await;
    page.is(403)
        .says("or change a record that has them")
        .says("audit:read")
        .says(", …<br>");

    let own_role = format!("/roles/{}/edit", w.id_of("role", HELP_DESK).await);
    let doctor_role = format!("/roles/{}/edit", w.id_of("role", "DOCTOR").await);
    w.clock.advance(6 * 60);
    console.change(&doctor_role, &[("name", "Лікар")]).await;
    let page = console.send(&own_role, &[("name", "Desk")]).await;
    assert!(page.text.contains("confirm="), "{}", page.text);
    w.id_of("role", HELP_DESK).await;
}

#[tokio::test]
async fn a_secret_cannot_be_chosen_and_a_new_slip_in_a_grant_type_is_refused_by_name() {
    let w = World::new().await;
    let connection = "/admin/clients/$CLINIC_ID/connections";
    let mut body = json!({"consumer_id": w["MIS_ID"], "redirect_uri": w["REDIRECT_URI"]});
    body["secret"] = "mine".into();
    for route in [
        format!("PUT {connection}"),
        format!("PATCH {connection}/$CLINIC_CONNECTION_ID/actions/refresh_secret"),
    ] {
        w.admin(&route)
            .json(body.clone())
            .await
            .invalid(&["secret"]);
    }
    w.doctor_at_clinic().await;

    let set = |grants: Value| {
        let priv_settings = json!({"access_type": "DIRECT", "allowed_grant_types": grants});
        w.admin("PATCH /admin/clients/$MIS_ID")
            .json(json!({"client": {"priv_settings": priv_settings}}))
    };
    for (slip, hint) in [
        ("pasword", "did you mean password?"),
        ("Password", "did you mean password?"),
        ("password,pis_auth", "not several"),
    ] {
        set(json!(["of_our_own", slip]))
            .await
            .invalid(&["priv_settings.allowed_grant_types[1]"])
            .hints(hint);
    }
    let slips = json!(["pasword", "password,pis_auth"]);
    let stored = json!({"allowed_grant_types": slips});
    let update = format!("UPDATE clients SET priv_settings = priv_settings || '{stored}'");
    w.db.execute(&update).await.unwrap();
    let saved = set(slips.clone()).await.data(200);
    assert_eq!(saved["priv_settings"]["allowed_grant_types"], slips);
}
