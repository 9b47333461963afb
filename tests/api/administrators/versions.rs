//! `ETag` and `If-Match`.

use sqlx::Executor;

use super::staff::wrapped;
use crate::support::routes::routes;
use crate::support::*;

#[tokio::test]
async fn every_route_that_changes_a_record_refuses_a_stale_version() {
    let w = World::new().await;
    w.doctor_at_clinic().await;
    w.require_factor("PATIENT", json!({"type": "TOTP"})).await;
    w.give_role("PATIENT", "CLINIC", "DOCTOR").await;
    w.named_key("job", "user:read").await;
    let passkey = format!(
        "INSERT INTO passkeys (user_id, name, credential_id, credential, inserted_at)
         VALUES ('{}', 'Key', 'id', '{{}}', now())",
        w["PATIENT_ID"]
    );
    w.db.execute(&passkey).await.unwrap();
    let admin = w.admin_token().await;
    let body = json!({
        "name": "New", "is_active": true, "scope": "client:read", "password": "a new Password 12345",
        "current_password": w["DOCTOR_PASSWORD"],
    });

    let trail = w.db.count("audit_events").await;
    let mut tried = 0;
    for route in routes(&w).await {
        let (method, path) = route.name.split_once(' ').unwrap();
        let is_administered = path.starts_with("/admin/") || path.contains("/clients/");
        let Some((list, tail)) = path.split_once("/{id}").filter(|_| is_administered) else {
            continue;
        };
        let list = list
            .replace("{user_id}", "$PATIENT_ID")
            .replace("{client_id}", "$CLINIC_ID");
        let listed = match list.as_str() {
            "/admin/users/roles" => "/admin/user_roles",
            "/admin/users" => "/admin/users?id=$DOCTOR_ID",
            list => list,
        };
        let first = w.public(&format!("GET {listed}")).bearer(&admin).await;
        let id = first.data(200)[0]["id"].text();
        let body = match tail {
            "/backchannel_logout" => json!({"backchannel_logout_uri": "https://a.example/"}),
            _ if list.ends_with("connections") => json!({"redirect_uri": "https://a.example/"}),
            _ => body.clone(),
        };
        let reply = w
            .public(&format!("{method} {list}/{id}{tail}"))
            .bearer(&admin)
            .header("If-Match", "\"stale\"")
            .json(wrapped(path, &body))
            .await;
        if method == "GET" {
            assert!(reply.header("etag").starts_with('"'), "{}", route.name);
        } else {
            assert_eq!(reply.status, 412, "{}: {}", route.name, reply.text);
            tried += 1;
        }
    }
    assert!(tried > 40, "{tried}");
    assert_eq!(w.db.count("audit_events").await, trail);
}

#[tokio::test]
async fn a_change_takes_the_version_that_was_read_and_gives_the_next() {
    let w = World::new().await;
    let created = w
        .admin("POST /admin/roles")
        .json(json!({"role": {"name": "A", "scope": "a:b"}}))
        .await;
    let path = format!("/admin/roles/{}", created.json["data"]["id"].text());
    let first = created.header("etag").to_owned();
    assert_eq!(w.admin(&format!("GET {path}")).await.header("etag"), first);
    let rename = |tag: &str, name: &str| {
        let call = w.admin(&format!("PATCH {path}")).header("If-Match", tag);
        call.json(json!({"role": {"name": name}}))
    };

    let second = rename(&first, "B").await.is(200).header("etag").to_owned();
    assert_eq!(w.admin(&format!("GET {path}")).await.header("etag"), second);
    for stale in [&*first, "", "nonsense"] {
        rename(stale, "C")
            .await
            .is(412)
            .with("reason", "version_stale");
    }
    rename(&format!("{first}, W/{second}"), "D").await.is(200);
    let last = rename("*", "E").await.is(200).header("etag").to_owned();

    let mut holder = w.db.hold("SELECT FROM roles FOR UPDATE").await;
    let (one, other, ()) = tokio::join!(rename(&last, "F"), rename(&last, "G"), async {
        w.db.until_waiting(2).await;
        holder.execute("COMMIT").await.unwrap();
    });
    assert_eq!(one.status + other.status, 200 + 412);

    let clinic = json!({"name": "New", "client_type_id": w.id_of("client_type", "MSP").await});
    let put = || {
        w.admin(&format!("PUT /admin/clients/{NOTHING}"))
            .json(json!({"client": clinic}))
    };
    put().header("If-Match", "*").await.is(412);
    let tag = put().await.is(200).header("etag").to_owned();
    put().header("If-Match", &tag).await.is(200);
}
