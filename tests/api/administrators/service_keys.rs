//! Named service keys, narrowed service clients, and how the audit trail names each kind of actor.

use super::staff::{Staff, shared_key};
use crate::support::console::{Console, between, handed_over};
use crate::support::routes::routes;
use crate::support::*;

async fn create(w: &World, name: &str, more: &[&str]) -> Result<Staff, String> {
    let printed =
        w.db.command(&[&["service-keys", "create", name], more].concat())
            .await?;
    Ok(Staff::Key(
        printed.split_whitespace().last().unwrap().into(),
    ))
}

#[tokio::test]
async fn a_key_is_created_listed_and_revoked_on_the_command_line() {
    let w = World::new().await;
    let reads = ["--scopes", "user:read"];
    let key = create(&w, "Реєстр", &reads).await.unwrap();
    let list = async || w.db.command(&["service-keys", "list"]).await.unwrap();
    assert!(list().await.contains("Last used: never"));

    key.call(&w, "GET /admin/users").await.is(200);
    key.call(&w, "GET /admin/clients")
        .await
        .is(403)
        .hints("client:read");
    let Staff::Key(value) = &key else { panic!() };
    w.public("GET /admin/users")
        .header("X-Service-Key", value)
        .await
        .is(401);
    let listed = list().await;
    assert!(
        listed.contains("Реєстр") && listed.contains("Last used: 20"),
        "{listed}"
    );
    let stored = "SELECT k::text FROM service_keys k UNION ALL SELECT e::text FROM audit_events e";
    assert!(!(w.db.texts(stored).await.concat() + &listed).contains(value));

    for (name, arguments, complaint) in [
        ("РЕЄСТР", &reads[..], "already been taken"),
        ("b", &["--scopes", "user:raed"], "user:raed"),
        ("b", &["--scopes", ""], "blank"),
        (
            "b",
            &["--scopes", "user:read", "--expires", "2020-01-01"],
            "future",
        ),
    ] {
        let refusal = create(&w, name, arguments).await.err().unwrap();
        assert!(refusal.contains(complaint), "{refusal}");
    }

    let trusting = w
        .replica(&[("MITHRIL_TRUST_PRIVATE_NETWORK", "true")])
        .await;
    key.call(&trusting, "GET /admin/clients").await.is(403);
    let revoke = ["service-keys", "revoke", "реєстр"];
    w.db.command(&revoke).await.unwrap();
    for replica in [&w, &trusting] {
        key.call(replica, "GET /admin/users")
            .await
            .is(401)
            .hints("revoked");
    }
    assert!(
        w.db.command(&revoke)
            .await
            .unwrap_err()
            .contains("no key is named")
    );
    create(&w, "Реєстр", &reads).await.unwrap();
}

#[tokio::test]
async fn a_key_expires_and_its_use_is_written_once_a_minute_where_no_cache_looks() {
    let w = World::new().await;
    let in_two_days = (w.clock.now() + chrono::TimeDelta::days(2))
        .format("%F")
        .to_string();
    let key = create(
        &w,
        "job",
        &["--scopes", "user:read", "--expires", &in_two_days],
    )
    .await
    .unwrap();
    let changes = w.db.count("access_changes").await;
    let mut row_versions = Vec::new();
    for seconds in [0, 30, 31] {
        w.clock.advance(seconds);
        key.call(&w, "GET /admin/users").await.is(200);
        row_versions.extend(w.db.texts("SELECT xmin::text FROM service_key_uses").await);
    }
    assert!(row_versions[0] == row_versions[1] && row_versions[1] != row_versions[2]);
    assert_eq!(w.db.count("access_changes").await, changes);

    w.clock.advance(2 * 86_400);
    key.call(&w, "GET /admin/users")
        .await
        .is(401)
        .hints("expired");
}

#[tokio::test]
async fn every_route_of_the_private_administration_holds_a_key_to_its_scope() {
    let w = World::new().await;
    let mut tried = 0;
    for route in routes(&w).await {
        if !route.is_private
            || !route.operation["security"]
                .to_string()
                .contains("service_key")
        {
            continue;
        }
        let mut others: Vec<_> = w["ADMIN_SCOPE"].split(' ').collect();
        others.retain(|scope| !route.scopes.iter().any(|needed| needed == scope));
        let lacking = w.named_key(&route.name, &others.join(" ")).await;
        let reply = lacking.call(&w, &route.filled()).await;
        assert_eq!(
            reply.json["error"]["reason"], "scope_missing",
            "{}",
            route.name
        );
        tried += 1;
    }
    assert!(tried > 70);

    let login = json!({"client_id": "$FRONT_END_ID", "scope": "app:authorize"});
    let front_end = w.named_key("front end", "token:issue").await;
    front_end
        .send(&w, "POST /admin/users/$DOCTOR_ID/tokens/access", &login)
        .await
        .is(201);
}

#[tokio::test]
async fn a_service_client_gets_only_the_scopes_that_it_is_narrowed_to() {
    let w = World::new().await;
    let job = w.service_client(Some("user:read person:read")).await;
    assert_eq!(w.service_token(&job, &[]).await.json["scope"], "user:read");
    for scope in ["user:write", "person:read"] {
        assert_eq!(
            w.service_token(&job, &[scope]).await.json["error"],
            "invalid_scope"
        );
    }
    let with_none = w.service_client(Some("")).await;
    w.service_token(&with_none, &[]).await.is(400);
}

#[tokio::test]
async fn each_event_says_what_kind_of_actor_it_had_and_which_key() {
    let w = World::new().await;
    let trusting = w
        .replica(&[("MITHRIL_TRUST_PRIVATE_NETWORK", "true")])
        .await;
    let job = w.service_client(None).await;
    let job_token = w.service_token(&job, &[]).await.json["access_token"].text();
    let key = create(&w, "registry", &["--scopes", "user:unlock"])
        .await
        .unwrap();
    let latest = async || {
        let event = &w.admin("GET /admin/audit_events").await.data(200)[0];
        json!([
            event["actor_kind"],
            event["actor_id"],
            event["service_key_name"]
        ])
    };
    assert_eq!(latest().await, json!(["command_line", null, null]));

    let unlock = "PATCH /admin/users/$DOCTOR_ID/actions/unlock";
    let (admin, doctor) = (&w["ADMIN_ID"], &w["DOCTOR_ID"]);
    for (call, expected) in [
        (
            w.public(unlock).bearer(&w.admin_token().await),
            json!(["user", admin, null]),
        ),
        (
            w.public(unlock).bearer(&job_token),
            json!(["client", job["client_id"], null]),
        ),
        (
            key.call(&w, unlock),
            json!(["service_key", null, "registry"]),
        ),
        (
            key.call(&w, unlock).header("x-consumer-id", doctor),
            json!(["service_key", doctor, "registry"]),
        ),
        (w.admin(unlock), json!(["service_key", null, null])),
        (
            trusting.private(unlock),
            json!(["private_network", null, null]),
        ),
        (
            w.login("DOCTOR", json!({"password": "wrong"})),
            json!(["anonymous", null, null]),
        ),
    ] {
        call.await;
        assert_eq!(latest().await, expected);
    }

    let tokens = w.doctor_at_clinic().await;
    let revoke = w
        .public("POST /oauth/revoke")
        .basic(&w["CLINIC_ID"], &w["CLINIC_SECRET"]);
    revoke.form(&[("token", &tokens.refresh)]).await.is(200);
    assert_eq!(latest().await, json!(["client", w["CLINIC_ID"], null]));
    let master_key = [("MITHRIL_MASTER_KEY", MASTER_KEY)];
    w.db.command_with(&master_key, &["keys", "rotate"])
        .await
        .unwrap();
    assert_eq!(latest().await, json!(["command_line", null, null]));

    let key_id =
        w.db.texts("SELECT id::text FROM service_keys")
            .await
            .concat();
    let by_key = format!("/audit?service_key_id={key_id}");
    let mut console = Console::of(&w, "ADMIN").await;
    let page = console.open(&by_key).await;
    assert_eq!(page.text.matches("Service key “registry”").count(), 2);
    assert_eq!(page.text.matches("<tr><td").count(), 2);
    let created = console.open("/audit?action=service_key.created").await;
    assert!(
        between(&created.text, "<tbody>", "<details")
            .unwrap()
            .contains("registry")
    );
}

#[tokio::test]
async fn what_the_release_before_would_not_heed_waits_for_the_upgrade_to_be_finished() {
    let w = World::new().await;
    let own_type = format!(
        "PATCH /admin/client_types/{}",
        w.id_of("client_type", "MITHRIL ADMIN").await
    );
    let narrowed =
        json!({"priv_settings": {"access_type": "DIRECT", "service_scopes": "user:read"}});
    let changes = [
        (
            "POST /admin/service_keys",
            json!({"name": "job", "scope": "user:read"}),
        ),
        (
            "POST /admin/client_types",
            json!({"name": "Desk", "scope": "user:read", "is_admin": true}),
        ),
        ("PATCH /admin/clients/$ADMIN_CLIENT_ID", narrowed),
        (&own_type, json!({"name": "Renamed"})),
        (&own_type, json!({"is_admin": false})),
    ];
    for (finished_at, is_refused) in [("NULL", true), ("now()", false)] {
        let update = format!("UPDATE upgrades SET finished_at = {finished_at}");
        w.db.execute(&update).await.unwrap();
        for (route, body) in &changes {
            let reply = shared_key().send(&w, route, body).await;
            assert_eq!(reply.status >= 300, is_refused, "{route}: {}", reply.text);
            assert_eq!(reply.text.contains("upgrade finish"), is_refused);
        }
    }
}

#[tokio::test]
async fn the_console_offers_a_key_only_its_makers_scopes_shows_it_once_and_revokes_it() {
    let w = World::new().await;
    let scope = "user:read service_key:read service_key:write service_key:delete";
    let mut console = Console::holding(&w, scope).await;
    let form = console
        .open("/service-keys/new")
        .await
        .says("scope.user:read");
    assert!(!form.text.contains("scope.user:write"));
    let forged = [("name", "job"), ("scope.user:write", "on")];
    console.submit(&form, &forged).await.is(403);

    let fields = [("name", "<job>"), ("scope.user:read", "on")];
    let value = handed_over(
        &console.change("/service-keys/new", &fields).await,
        "Service key",
    );
    let key = Staff::Key(value.clone());
    key.call(&w, "GET /admin/users").await.is(200);
    let list = console
        .open("/service-keys")
        .await
        .says("&#60;job&#62;")
        .says("<time");
    assert!(!list.text.contains(&value));

    let confirm = console.follow(&list, "Revoke").await;
    console.submit(&confirm, &[]).await.says("Revoked");
    key.call(&w, "GET /admin/users").await.is(401);
}
