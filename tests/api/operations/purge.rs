use crate::support::*;

#[tokio::test]
async fn replicas_purge_a_backlog_together_and_spare_what_is_recent() {
    let w = World::new().await;
    let other = w.replica(&[]).await;
    w.login("DOCTOR", json!({"password": "not the password"}))
        .await
        .is(401);
    w.doctor_at_clinic().await;
    let backlog = "INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
                   SELECT gen_random_uuid(), s.id, 'access_token', sha256(n::text::bytea), '', now()
                   FROM sessions s, generate_series(1, 5500) n WHERE s.app_id IS NOT NULL";
    w.db.execute(backlog).await.unwrap();

    // The old refresh token has now been expired for 17 of its 30 days.
    w.clock.advance(31 * 86_400);
    let live = w.doctor_at_clinic().await;
    let (first, second, traffic) = tokio::join!(
        w.server.purge(),
        other.server.purge(),
        w.refresh(&live.refresh, json!({})).into_future()
    );
    first.and(second).unwrap();
    traffic.is(201);
    w.server.purge().await.unwrap();
    let counts = async || {
        [
            w.db.count("tokens").await,
            w.db.count("sessions").await,
            w.db.count("throttle_events").await,
        ]
    };
    assert_eq!(counts().await, [6, 3, 0]);
    w.whoami(&live.access).await.is(200);

    w.clock.advance(46 * 86_400);
    w.server.purge().await.unwrap();
    assert_eq!(counts().await, [0, 0, 0]);
}

/// One statement for a whole backlog would time out at every try, and the backlog would only grow.
#[tokio::test]
async fn no_statement_of_the_purge_deletes_more_than_a_thousand_rows() {
    let w = World::new().await;
    w.doctor_at_clinic().await;
    let mut sql = String::from(
        "CREATE FUNCTION limit_batch() RETURNS trigger LANGUAGE plpgsql AS $$
             BEGIN ASSERT (SELECT count(*) FROM gone) <= 1000, TG_TABLE_NAME; RETURN NULL; END $$;",
    );
    let tables = ["access_changes", "sessions", "tokens", "throttle_events"];
    for table in tables {
        sql += &format!(
            "CREATE TRIGGER limit_batch AFTER DELETE ON {table} REFERENCING OLD TABLE AS gone
                 EXECUTE FUNCTION limit_batch();"
        );
    }
    sql += "CREATE TEMPORARY TABLE old AS
                SELECT gen_random_uuid() AS id, timestamptz '2020-01-01' AS at FROM generate_series(1, 2500);
            DELETE FROM access_changes;
            UPDATE access_changes SET at = '2020-01-01';
            INSERT INTO access_changes (subject, at) SELECT id, at FROM old;
            INSERT INTO sessions (id, user_id, client_id, expires_at)
                SELECT old.id, user_id, client_id, at FROM old, apps;
            INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
                SELECT id, id, 'access_token', sha256(''), '', at FROM old;
            INSERT INTO throttle_events SELECT '', 'sms', at FROM old";
    w.db.execute(&sql).await.unwrap();
    w.server.purge().await.unwrap();
    for table in tables {
        assert!(w.db.count(table).await < 10, "{table}");
    }
}
