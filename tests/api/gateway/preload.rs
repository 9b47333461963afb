//! A new replica reads the live tokens before it says that it is ready.

use sqlx::Connection;

use crate::support::*;

async fn until_ready(w: &World) {
    until("the replica to be ready", async || {
        w.private("GET /health/ready").await.status == 200
    })
    .await;
}

#[tokio::test]
async fn a_new_replica_knows_the_live_tokens_and_hears_of_their_end() {
    let w = World::new().await;
    let older = w.doctor_at_clinic().await.access;
    let newer = w.doctor_at_clinic().await.access;
    let replica = w.replica(&[]).await;
    until_ready(&replica).await;
    let check = async |token| {
        let call = replica.gateway("GET /api/declarations");
        call.bearer(token).api_key(&w["MIS_API_KEY"]).await.status
    };
    let key = "GET /admin/api_key/$MIS_API_KEY/verify";
    replica.admin(key).await.is(200);
    let holder = w.db.hold("LOCK tokens").await;
    assert_eq!([check(&older).await, check(&newer).await], [200, 200]);
    holder.close().await.unwrap();

    w.public("POST /auth/logout").bearer(&older).await.is(200);
    assert_eq!([check(&older).await, check(&newer).await], [401, 200]);
}

#[tokio::test]
async fn while_it_loads_a_replica_is_alive_and_serves_but_is_not_ready() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let holder = w.db.hold("LOCK tokens").await;
    let replica = w.replica(&[]).await;
    replica.private("GET /health/live").await.is(200);
    replica.admin("GET /admin/roles").await.is(200);
    replica.private("GET /health/ready").await.is(503);

    holder.close().await.unwrap();
    until_ready(&replica).await;
    replica.whoami(&token).await.is(200);
}

#[tokio::test]
async fn a_preload_that_fails_leaves_the_replica_ready() {
    let w = World::new().await;
    w.doctor_at_clinic().await;
    let spoil = "UPDATE sessions SET expires_at = 'infinity'";
    w.db.execute(spoil).await.unwrap();
    let replica = w.replica(&[]).await;
    until_ready(&replica).await;
    let token = replica.doctor_at_clinic().await.access;
    replica.whoami(&token).await.is(200);
}
