//! Introspection answers from the access decision's cache, and is as fresh as a decision.

use sqlx::Connection;

use crate::support::*;

/// Whether the token is active, or why the clinic was refused.
async fn verdict(w: &World, secret: &str, token: &str) -> String {
    let call = w.public("POST /oauth/introspect");
    let reply = call
        .basic(&w["CLINIC_ID"], secret)
        .form(&[("token", token)])
        .await;
    match reply.json["active"].as_bool() {
        Some(true) => "active".into(),
        Some(false) => "inactive".into(),
        None => reply.json["reason"].text(),
    }
}

const MIS: &str = "id IN (SELECT consumer_id FROM connections WHERE client_id <> consumer_id)";

#[tokio::test]
async fn a_change_to_the_token_the_client_or_its_mis_counts_on_the_next_request() {
    let scopes = |json| format!("UPDATE clients SET priv_settings = {json} WHERE {MIS}");
    for (change, expected) in [
        ("UPDATE sessions SET end_reason = 'logout'", "inactive"),
        ("DELETE FROM tokens", "inactive"),
        ("UPDATE users SET is_blocked = true", "inactive"),
        (
            "UPDATE clients SET is_blocked = true WHERE over_broker",
            "client_blocked",
        ),
        (
            "UPDATE connections SET secret = sha256(secret)",
            "client_secret_wrong",
        ),
        (
            "DELETE FROM connections WHERE client_id <> consumer_id",
            "client_secret_wrong",
        ),
        (
            &format!("UPDATE clients SET is_blocked = true WHERE {MIS}"),
            "broker_blocked",
        ),
        (
            &scopes(r#"priv_settings || '{"broker_scopes": ""}'"#),
            "broker_scope_missing",
        ),
        (
            &scopes("priv_settings - 'broker_scopes'"),
            "broker_not_configured",
        ),
    ] {
        let w = World::new().await;
        let Tokens {
            access, refresh, ..
        } = w.doctor_at_clinic().await;
        let both = async || {
            let secret = &w["CLINIC_SECRET"];
            [
                verdict(&w, secret, &access).await,
                verdict(&w, secret, &refresh).await,
            ]
        };
        assert_eq!(both().await, ["active"; 2]);
        // Only the cache can answer while the table is locked.
        let holder = w.db.hold("LOCK tokens").await;
        assert_eq!(both().await, ["active"; 2]);
        holder.close().await.unwrap();

        w.db.execute(change).await.unwrap();
        assert_eq!(both().await, [expected; 2], "{change}");
    }
}

#[tokio::test]
async fn a_remembered_secret_stops_when_its_overlap_ends() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let replace = "UPDATE connections SET previous_secret = secret, secret = sha256(secret),
                                          previous_secret_expires_at = now() + interval '5 minutes'";
    w.db.execute(replace).await.unwrap();
    let old_secret = &w["CLINIC_SECRET"];
    assert_eq!(verdict(&w, old_secret, &token).await, "active");
    w.clock.advance(600);
    assert_eq!(verdict(&w, old_secret, &token).await, "client_secret_wrong");
}

#[tokio::test]
async fn a_key_that_the_gateway_has_remembered_is_not_the_clinics_secret() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    w.whoami(&token).await.is(200);
    assert_eq!(
        verdict(&w, &w["MIS_API_KEY"], &token).await,
        "client_secret_wrong"
    );
}
