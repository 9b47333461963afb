//! Only a writable primary is believed, and it is judged at every use.

use crate::support::*;

#[tokio::test]
async fn a_database_that_turns_read_only_allows_nothing_until_it_is_writable_again() {
    let w = World::with(&[("ACCESS_TOKEN_JWT", "true")]).await;
    let (known, unseen) = (w.doctor_at_clinic().await, w.doctor_at_clinic().await);
    let statuses = async || {
        let introspect = w
            .public("POST /oauth/introspect")
            .basic(&w["CLINIC_ID"], &w["CLINIC_SECRET"]);
        let calls = [
            w.whoami(&known.access),
            w.refresh(&known.refresh, json!({})),
            introspect.form(&[("token", &known.access)]),
            w.public("GET /health/ready"),
            w.admin("GET /admin/users"),
        ];
        join_all(calls.map(async |call| call.await.status)).await
    };
    let other = w.replica(&[]).await;
    other.whoami(&known.access).await.is(200);
    assert_eq!(statuses().await, [200, 201, 200, 200, 200]);

    w.db.alter("SET default_transaction_read_only = on").await;
    other.whoami(&unseen.access).await.is(503);
    assert_eq!(statuses().await, [503; 5]);
    w.db.alter("RESET default_transaction_read_only").await;
    assert_eq!(statuses().await, [200, 201, 200, 200, 200]);
}

#[tokio::test]
async fn a_publication_of_all_tables_breaks_nothing() {
    let w = World::new().await;
    w.db.execute("CREATE PUBLICATION everything FOR ALL TABLES")
        .await
        .unwrap();
    w.login("DOCTOR", json!({"password": "not the password"}))
        .await
        .is(401);
    w.whoami(&w.doctor_at_clinic().await.access).await.is(200);
    w.act_on_user("DOCTOR", "block").await;
    w.db.execute("UPDATE access_changes SET at = at - interval '2 hours'")
        .await
        .unwrap();
    w.clock.advance(100 * 86_400);
    w.server.purge().await.unwrap();

    let without_identity = "SELECT tablename::text FROM pg_publication_tables, pg_class c
                            WHERE c.relname = tablename AND relreplident <> 'f'
                              AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary)";
    assert_eq!(w.db.texts(without_identity).await, [""; 0]);
}
