//! Clients as only an import makes them: unlike their type.

use crate::support::*;

/// The clinic's type needs a broker.
async fn with_direct_clinic() -> World {
    let w = World::new().await;
    let change = format!(
        r#"UPDATE clients SET has_own_access_type = true, priv_settings = '{{"access_type": "DIRECT"}}'
           WHERE id = '{}'"#,
        w["CLINIC_ID"]
    );
    w.db.execute(&change).await.unwrap();
    w
}

fn set_access_type(w: &World, access_type: &str) -> Call {
    let body = json!({"client": {"priv_settings": {"access_type": access_type}}});
    w.admin("PATCH /admin/clients/$CLINIC_ID").json(body)
}

#[tokio::test]
async fn a_client_keeps_its_own_access_type_through_other_changes() {
    let w = with_direct_clinic().await;
    w.block_client("CLINIC", false).await;
    set_access_type(&w, "DIRECT").await.is(200);
    let registration =
        json!({"name": "Renamed", "client_type_id": w.id_of("client_type", "MSP").await});
    let renewed = w
        .admin("PUT /admin/clients/$CLINIC_ID")
        .json(json!({"client": registration}))
        .await
        .data(200);
    assert_eq!(renewed["priv_settings"]["access_type"], "DIRECT");

    let tokens = w.doctor_at_clinic().await;
    w.public("GET /oauth/user")
        .bearer(&tokens.access)
        .await
        .is(200);
}

#[tokio::test]
async fn once_it_has_followed_its_type_it_cannot_go_back() {
    let w = with_direct_clinic().await;
    let other_type =
        json!({"client": {"client_type_id": w.id_of("client_type", "PHARMACY").await}});
    w.admin("PATCH /admin/clients/$CLINIC_ID")
        .json(other_type)
        .await
        .invalid(&["priv_settings.access_type"]);

    set_access_type(&w, "BROKER").await.is(200);
    set_access_type(&w, "DIRECT")
        .await
        .invalid(&["priv_settings.access_type"]);
    assert_eq!(w.db.count("clients WHERE has_own_access_type").await, 0);
}

#[tokio::test]
async fn a_broker_outside_its_type_carries_calls_and_its_neighbours_do_not() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    let change = format!(
        "UPDATE client_types SET validate_broker_scopes = false;
         UPDATE clients SET is_broker_outside_type = true WHERE id = '{}'",
        w["MIS_ID"]
    );
    w.db.execute(&change).await.unwrap();
    w.whoami(&tokens.access).await.is(200);
    let by_neighbour = w
        .public("GET /oauth/user")
        .bearer(&tokens.access)
        .api_key(&w["SECOND_MIS_API_KEY"]);
    by_neighbour.await.with("reason", "not_a_broker");
}
