//! The calls of eHealth's integration layer, as it sends them. It leaves some checks to this service.

use crate::support::*;

#[tokio::test]
async fn a_role_check_sees_only_that_users_roles() {
    let w = World::new().await;
    w.give_role("PHARMACIST", "CLINIC", "OWNER").await;
    let held = w.admin("GET /admin/user_roles?client_id=$CLINIC_ID&user_id=$DOCTOR_ID").await.entries(1);
    assert_eq!(held[0]["role_name"], "DOCTOR");
    w.admin("GET /admin/user_roles?client_id=$CLINIC_ID&user_id=$PATIENT_ID").await.entries(0);
}

/// A call that the integration layer makes for one of the demo's users.
fn relayed(w: &World, user: &str, route: &str) -> Call {
    w.admin(route).header("x-consumer-id", w.of(user, "ID"))
}

#[tokio::test]
async fn the_user_that_a_service_names_is_the_actor_but_a_token_cannot_name_another() {
    let w = World::new().await;
    relayed(&w, "PHARMACIST", "PATCH /admin/users/$PATIENT_ID/actions/block").await.is(200);
    w.events("user.blocked&actor_id=$PHARMACIST_ID", 1).await;
    let login = json!({"token": {"client_id": w["FRONT_END_ID"], "scope": "app:authorize"}});
    relayed(&w, "PHARMACIST", "POST /admin/users/$DOCTOR_ID/tokens/access").json(login).await.is(201);
    w.events("login.vouched&actor_id=$PHARMACIST_ID", 1).await;

    let unblock = w.public("PATCH /admin/users/$PATIENT_ID/actions/unblock").bearer(&w.admin_token().await);
    unblock.header("x-consumer-id", &w["PHARMACIST_ID"]).await.is(200);
    w.events("user.unblocked&actor_id=$ADMIN_ID", 1).await;
}
