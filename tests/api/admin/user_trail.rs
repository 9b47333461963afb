//! `GET /admin/audit_events?user_id=`.

use std::collections::BTreeSet;

use crate::support::*;

async fn trail(w: &World, user: &str) -> Vec<Value> {
    let route = format!("GET /admin/audit_events?user_id=${user}_ID&page_size=300");
    serde_json::from_value(w.admin(&route).await.data(200)).unwrap()
}

fn each(events: &[Value], field: &str) -> BTreeSet<String> {
    let texts = events.iter().filter_map(|event| event[field].as_str());
    texts.map(String::from).collect()
}

#[tokio::test]
async fn a_users_trail_has_every_event_about_them_and_outlives_their_records() {
    let w = World::new().await;
    let everything = async || {
        let events = w.admin("GET /admin/audit_events?page_size=300").await;
        serde_json::from_value::<Vec<Value>>(events.data(200)).unwrap()
    };
    w.change_client("CLINIC", json!({"user_id": w["DOCTOR_ID"]}))
        .await;
    w.at_front_end("PHARMACIST").await;
    let earlier = each(&everything().await, "id");
    let from_the_demo = trail(&w, "DOCTOR").await;
    assert_eq!(
        Vec::from_iter(each(&from_the_demo, "action")),
        ["user.created", "user_role.created"]
    );

    let tokens = w.doctor_at_clinic().await;
    let revocation = [("token", &*tokens.refresh)];
    w.public("POST /oauth/revoke")
        .basic(&w["CLINIC_ID"], &w["CLINIC_SECRET"])
        .form(&revocation)
        .await
        .is(200);
    let token = w.first_of("/admin/tokens?user_id=$DOCTOR_ID").await;
    w.admin(&format!("DELETE {token}")).await.is(204);
    let approval = w.first_of("/admin/apps?user_id=$DOCTOR_ID").await;
    w.admin(&format!("PATCH {approval}"))
        .json(json!({"app": {"scope": "client:read"}}))
        .await
        .is(200);
    let factor = w.require_factor("DOCTOR", json!({"type": "TOTP"})).await;
    w.admin(&format!("PATCH {factor}/actions/disable"))
        .await
        .is(200);
    let relationship = json!({"relationship": {
        "person_id": w["DOCTOR_PERSON_ID"], "confidant_person_id": w["CONFIDANT_PERSON_ID"],
        "verification_status": "VERIFIED",
    }});
    let created = w.admin("POST /admin/confidant_relationships");
    let id = created.json(relationship).await.data(201)["id"].text();
    let relationship = format!("/admin/confidant_relationships/{id}");
    w.admin(&format!("PATCH {relationship}"))
        .json(json!({"relationship": {"is_active": false}}))
        .await
        .is(200);
    for route in [&relationship, "/admin/users/$DOCTOR_ID/roles"] {
        w.admin(&format!("DELETE {route}")).await.is(204);
    }
    w.change_client("CLINIC", json!({"user_id": w["ADMIN_ID"]}))
        .await;
    w.admin("DELETE /admin/users/$DOCTOR_ID").await.is(204);

    let mut expected = everything().await;
    expected.retain(|event| {
        let is_new = !earlier.contains(&event["id"].text());
        is_new && event["action"] != "client.updated" || from_the_demo.contains(event)
    });
    assert!(each(&expected, "action").len() > 12);
    assert_eq!(trail(&w, "DOCTOR").await, expected);

    w.login_for_patient("CONFIDANT").await.is(201);
    w.at_front_end("PATIENT").await;
    let of_confidant = each(&trail(&w, "CONFIDANT").await, "action");
    for (action, is_theirs) in [
        ("confidant_relationship.updated", true),
        ("login.succeeded", true),
        ("login.vouched", false),
    ] {
        assert_eq!(of_confidant.contains(action), is_theirs, "{action}");
    }
}

/// As release 0.2 stored them, on records that were imported and so have no event of creation.
#[tokio::test]
async fn old_events_that_name_no_user_are_found() {
    let w = World::new().await;
    let events = r#"
        INSERT INTO authentication_factors (user_id, type) VALUES ('$DOCTOR_ID', 'TOTP');
        INSERT INTO sessions (id, user_id, expires_at) VALUES ('$MIS_ID', '$DOCTOR_ID', now());
        INSERT INTO audit_events (request_id, action, actor_id, subject_id, details)
        SELECT request_id, action, actor_id::uuid, coalesce(subject_id, gen_random_uuid()), details::jsonb
        FROM (VALUES
            ('factor', 'authentication_factor.reset', NULL, (SELECT id FROM authentication_factors),
             '{"before": {"is_enrolled": true}, "after": {"is_enrolled": false}}'),
            ('session', 'session.ended', NULL, '$MIS_ID', '{"reason": "revoked"}'),
            ('logout', 'session.ended', '$DOCTOR_ID', NULL, '{"reason": "logout"}'),
            ('passkey', 'passkey.deleted', NULL, NULL, '{"before": {"user_id": "$DOCTOR_ID"}}'),
            ('token', 'token.deleted', NULL, NULL, '{"before": {"user_id": "$DOCTOR_ID"}}'),
            ('token', 'session.ended', NULL, NULL, '{"reason": "administrator"}'),
            ('other', 'session.ended', '$DOCTOR_ID', NULL, '{"reason": "administrator"}'),
            ('other', 'user.created', NULL, NULL, '{"after": {"person_id": "$DOCTOR_PERSON_ID"}}'),
            ('other', 'client.deleted', NULL, NULL, '{"before": {"user_id": "$DOCTOR_ID"}}')
        ) old (request_id, action, actor_id, subject_id, details)"#;
    w.db.execute(&w.expand(events)).await.unwrap();

    let found = trail(&w, "DOCTOR").await;
    let requests = found.iter().filter_map(|one| one["request_id"].as_str());
    assert_eq!(
        Vec::from_iter(requests),
        ["token", "token", "passkey", "logout", "session", "factor"]
    );
}
