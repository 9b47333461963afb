//! Sessions as only an import makes them: of a client, and of none of its connections.

use crate::support::*;

#[tokio::test]
async fn any_connection_of_its_client_refreshes_it_and_no_other() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    let second = w
        .connect("CLINIC", "SECOND_MIS", "https://second.example/callback")
        .await
        .data(201);
    let by_second = json!({"client_secret": second["secret"]});
    w.refresh(&tokens.refresh, by_second.clone()).await.is(401);

    let unbind =
        "UPDATE sessions SET connection_id = NULL, exchanged_at = NULL, redirect_uri = NULL";
    w.db.execute(unbind).await.unwrap();
    w.refresh(&tokens.refresh, json!({})).await.is(201);
    let renewed = w.refresh(&tokens.refresh, by_second).await.data(201)["value"].text();
    w.refresh(&tokens.refresh, w.credentials("PHARMACY"))
        .await
        .is(401);

    let revoke = |client: &str| {
        let call = w
            .public("POST /oauth/revoke")
            .basic(w.of(client, "ID"), w.of(client, "SECRET"));
        call.form(&[("token", &tokens.refresh)])
    };
    revoke("PHARMACY").await.is(200);
    w.whoami(&renewed).await.is(200);
    revoke("CLINIC").await.is(200);
    w.whoami(&renewed).await.is(401);
}
