//! Mithril in a database that others use too. `tests/e2e` has what needs a server of its own.

use sqlx::{ConnectOptions, Connection, Executor};
use uuid::Uuid;

use crate::support::console::Console;
use crate::support::servers::link::Link;
use crate::support::*;

/// Roles are the whole server's.
async fn new_role(db: &Database, options: &str) -> String {
    let role = format!("role_{}", Uuid::new_v4().simple());
    let create = format!("CREATE ROLE {role} LOGIN {options}");
    db.execute(&create).await.unwrap();
    role
}

/// A role that the sample has given its rights, as psql would run it.
async fn serving_role(db: &Database, options: &str) -> String {
    let role = new_role(db, options).await;
    let grants = include_str!("../../../config/serving-role.sql")
        .replace("SELECT current_schema() AS schema \\gset", "")
        .replace(":\"schema\"", "public")
        .replace(":\"role\"", &role);
    db.execute(&grants).await.unwrap();
    role
}

async fn serve_as(w: &World, role: &str) -> World {
    let options = w.db.options.clone().username(role);
    World::start_on(w.db.clone(), &options, w.clock.clone(), &[]).await
}

const UNDO_A_MIGRATION: &str = "DROP FUNCTION long_expired_until;
                                DELETE FROM _sqlx_migrations WHERE description = 'long expired sessions'";

#[tokio::test]
async fn a_role_with_row_privileges_serves_and_cannot_change_the_trail_or_the_schema() {
    let owner = World::new().await;
    let role = serving_role(&owner.db, "").await;
    let w = serve_as(&owner, &role).await;
    w.login("DOCTOR", json!({})).await.is(201);
    let (_, tokens) = w.openid_sign_in(json!({})).await;
    w.renew("CLINIC", &tokens).await.is(200);
    Console::of(&w, "ADMIN").await.open("/audit").await.is(200);
    w.admin("DELETE /admin/users/$DOCTOR_ID").await.is(204);
    w.admin("PATCH /admin/clients/$CLINIC_ID/actions/deactivate_tokens")
        .await
        .is(200);
    w.clock.advance(100 * 86_400);
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count("tokens").await, 0);

    let as_role = w.db.options.clone().username(&role);
    let mut db = as_role.connect().await.unwrap();
    for change in [
        "SET mithril.audit_retention = on; DELETE FROM audit_events",
        "UPDATE audit_events SET action = ''",
        "TRUNCATE audit_events",
        "ALTER TABLE audit_events DISABLE TRIGGER append_only",
    ] {
        let refusal = db.execute(change).await.unwrap_err();
        assert_eq!(
            refusal.as_database_error().unwrap().code().unwrap(),
            "42501"
        );
    }

    let empty = Database::empty().await;
    let revoke = "REVOKE CREATE ON SCHEMA public FROM PUBLIC";
    empty.execute(revoke).await.unwrap();
    let stranger = new_role(&w.db, "").await;
    for (db, role) in [(&empty, &role), (&w.db, &stranger)] {
        let refusal = mithril::db::migrate(&db.options.clone().username(role)).await;
        let refusal = refusal.unwrap_err().to_string();
        assert!(refusal.contains("only the owner may migrate"), "{refusal}");
        assert!(!refusal.contains("at line"), "{refusal}");
    }

    w.db.execute(UNDO_A_MIGRATION).await.unwrap();
    let refusal = mithril::db::migrate(&as_role).await.unwrap_err();
    assert!(
        refusal.to_string().contains("for the role mithril"),
        "{refusal}"
    );
}

#[tokio::test]
async fn a_migration_is_not_stopped_by_the_dbas_limits() {
    let db = Database::with_demo().await;
    let slow = "CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql
                    AS 'BEGIN PERFORM pg_sleep(1.2); RETURN NULL; END';
                CREATE TRIGGER slow AFTER UPDATE ON sessions EXECUTE FUNCTION slow()";
    db.execute(&format!("{UNDO_A_MIGRATION}; {slow}"))
        .await
        .unwrap();
    db.alter("SET statement_timeout = '1s'").await;
    db.command(&["migrate"]).await.unwrap();
    assert_eq!(
        db.count("pg_proc WHERE proname = 'long_expired_until'")
            .await,
        1
    );
}

#[tokio::test]
async fn with_only_the_pools_first_connections_it_is_ready_and_able() {
    let owner = World::new().await;
    let role = serving_role(&owner.db, "").await;
    let w = serve_as(&owner, &role).await;
    let limit = format!("ALTER ROLE {role} CONNECTION LIMIT 0");
    owner.db.execute(&limit).await.unwrap();

    w.public("GET /health/ready").await.is(200);
    let flows = (0..6).map(async |_| {
        let tokens = w.doctor_at_clinic().await;
        w.refresh(&tokens.refresh, json!({})).await.is(201);
        w.whoami(&tokens.access).await.is(200);
    });
    join_all(flows).await;
    let own = format!("pg_stat_activity WHERE usename = '{role}'");
    let named = format!("{own} AND application_name = 'mithril'");
    assert!(w.db.count(&named).await > 0);
    assert_eq!(w.db.count(&named).await, w.db.count(&own).await);

    let end_all = format!("SELECT pg_terminate_backend(pid, 5000) FROM {own}");
    w.db.execute(&end_all).await.unwrap();
    w.public("GET /health/ready").await.is(503);
}

const EXPIRED: &str = "sessions WHERE expires_at < '2021-01-01'";

async fn add_expired_sessions(w: &World) {
    let add = "WITH old AS (
                   INSERT INTO sessions (id, user_id, client_id, expires_at)
                   SELECT gen_random_uuid(), '$DOCTOR_ID', '$CLINIC_ID',
                          timestamptz '2020-01-01' + n / 2 * interval '1 s'
                   FROM generate_series(1, 1500) n
                   RETURNING id, expires_at
               ), origins AS (INSERT INTO session_origins SELECT id, NULL, NULL, now() FROM old)
               INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
               SELECT id, id, 'access_token', sha256(''), '', expires_at FROM old";
    w.db.execute(&w.expand(add)).await.unwrap();
}

#[tokio::test]
async fn what_cannot_be_purged_is_named_and_the_rest_is_purged() {
    let oldest = format!("(SELECT id FROM {EXPIRED} ORDER BY expires_at LIMIT 3)");
    for (obstacle, table) in [
        (
            format!(
                "CREATE TABLE report (id uuid REFERENCES sessions);
                 INSERT INTO report {oldest}; COMMIT"
            ),
            "sessions",
        ),
        (
            format!("SELECT FROM tokens WHERE id IN {oldest} FOR UPDATE"),
            "tokens",
        ),
        (
            format!("SELECT FROM session_origins WHERE session_id IN {oldest} FOR UPDATE"),
            "sessions",
        ),
    ] {
        let w = World::with(&[("TOKEN_TTL_AFTER_EXPIRATION_DAYS", "3650")]).await;
        add_expired_sessions(&w).await;
        let holder = w.db.hold(&obstacle).await;
        w.clock.advance(3650 * 86_400);
        let stuck = |value| format!("mithril_purge_stuck{{table=\"{table}\"}} {value}");
        until("the rest to be purged", async || {
            w.server.purge().await.unwrap();
            w.db.count(EXPIRED).await == 3
        })
        .await;
        w.until_metric(&stuck(1)).await;
        w.until_metric("mithril_purge_stuck{table=\"nonces\"} 0")
            .await;

        holder.close().await.unwrap();
        w.db.execute("DROP TABLE IF EXISTS report").await.unwrap();
        until("all to be purged", async || {
            w.server.purge().await.unwrap();
            w.db.count(EXPIRED).await == 0
        })
        .await;
        w.until_metric(&stuck(0)).await;
    }
}

/// The rows and index entries of `table` that the replica reads during `work`.
pub async fn rows_read(w: World, table: &str, work: impl AsyncFnOnce(&World)) -> i64 {
    let db = w.db.clone();
    work(&w).await;
    w.server.stop().await;
    // A server process reports what it has read when it exits.
    let replicas =
        "pg_stat_activity WHERE datname = current_database() AND application_name = 'mithril'";
    until("the connections to close", async || {
        db.count(replicas).await == 0
    })
    .await;
    let read = format!(
        "SELECT (pg_stat_get_tuples_returned('{table}'::regclass)
                 + sum(pg_stat_get_tuples_returned(indexrelid)))::text
         FROM pg_index WHERE indrelid = '{table}'::regclass"
    );
    db.texts(&read).await[0].parse().unwrap()
}

#[tokio::test]
async fn an_open_transactions_changes_are_not_read_again_and_again() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let changes = "INSERT INTO access_changes (subject)
                   SELECT gen_random_uuid() FROM generate_series(1, 5000)";
    let _open = w.db.hold(changes).await;
    let read = rows_read(w, "access_changes", async |w| {
        for _ in 0..30 {
            w.block_client("PHARMACY", true).await;
            w.whoami(&token).await.is(200);
        }
    });
    let read = read.await;
    assert!((30..25_000).contains(&read), "{read}");
}

#[tokio::test]
async fn a_trim_beside_another_databases_open_transaction_keeps_the_cache() {
    let (w, neighbour) = tokio::join!(World::new(), Database::empty());
    let open = neighbour.hold("SELECT pg_current_xact_id()").await;
    let token = w.doctor_at_clinic().await.access;
    w.block_client("PHARMACY", true).await;
    // The second call finds the token in the cache, and so reads the log.
    for _ in 0..2 {
        w.whoami(&token).await.is(200);
    }
    w.db.execute("DELETE FROM access_changes").await.unwrap();
    open.close().await.unwrap();
    let _holder = w.db.hold("LOCK tokens").await;
    w.whoami(&token).await.is(200);
}

#[tokio::test]
async fn plans_that_were_made_on_empty_tables_read_no_whole_table_later() {
    let w = World::new().await;
    w.db.execute("VACUUM ANALYZE").await.unwrap();
    let (link, replica) = Link::with_replica(&w, &[]).await;
    w.server.stop().await;
    let until_planned_anew = async || {
        until("new plans", async || link.has_sent("DISCARD PLANS")).await;
        link.forget_sent();
    };
    let read = rows_read(replica, "sessions", async |w| {
        until_planned_anew().await;
        for _ in 0..8 {
            w.doctor_at_clinic().await;
        }
        let code = w.code(json!({})).await;
        link.forget_sent();
        let grow = "INSERT INTO sessions (id, user_id, client_id, expires_at)
                    SELECT gen_random_uuid(), '$PATIENT_ID', '$PATIENT_APP_ID', now() + interval '1 h'
                    FROM generate_series(1, 10000)";
        w.db.execute(&w.expand(grow)).await.unwrap();

        // A batch's plans are right from the start, and the pool's are soon made again.
        let tokens: Tokens = w.exchange(&code, json!({})).await.data(201).into();
        w.refresh(&tokens.refresh, json!({})).await.is(201);
        w.whoami(&tokens.access).await.is(200);
        until_planned_anew().await;
        w.doctor_at_clinic().await;
    });
    let read = read.await;
    assert!((1..10_000).contains(&read), "{read}");
}

#[tokio::test]
async fn one_command_sets_every_sequence_after_a_copy() {
    let w = World::new().await;
    let refuse = async |total| {
        w.whoami("no such token").await.is(401);
        until("its entry", async || w.db.count("refusals").await == total).await;
    };
    refuse(1).await;
    let restart = "SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S'";
    w.db.execute(restart).await.unwrap();

    let printed = w.db.command(&["advance-sequences"]).await.unwrap();
    assert_eq!(
        printed,
        "Advanced the sequences of: audit_events, refusals\n"
    );
    assert_eq!(w.db.count("pg_class WHERE relkind = 'S'").await, 2);
    refuse(2).await;
    w.act_on_user("DOCTOR", "block").await;
}
