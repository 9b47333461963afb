//! `mithril upgrade finish`, and this release on the schema of a made-up successor. `tests/e2e` has
//! the real predecessor.

use mithril::server::Server;

use crate::support::console::Console;
use crate::support::*;

const FINISH: &[&str] = &["upgrade", "finish"];
const COMMAND: &str = "mithril upgrade finish";
const UNFINISHED: &str = "upgrades WHERE finished_at IS NULL";

/// What a migration leaves behind, besides its mark.
const LATER_MIGRATION: &str = "
    ALTER TABLE sessions ADD COLUMN made_up text;
    CREATE TABLE made_up (id uuid PRIMARY KEY);
    INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
    VALUES (9000, 'made up', true, '', 0)";
const ITS_MARK: &str = "INSERT INTO upgrades SELECT '9.0', release, 9000 FROM upgrades ORDER BY last_migration DESC LIMIT 1";

async fn in_mid_upgrade() -> World {
    let w = World::new().await;
    w.db.execute("UPDATE upgrades SET finished_at = NULL")
        .await
        .unwrap();
    w
}

async fn refusal_to_start(db: &Database) -> String {
    let started = Server::start(config(&[]), &db.options, Default::default()).await;
    started.err().expect("it started").to_string()
}

#[tokio::test]
async fn a_new_database_needs_no_finishing_and_every_migration_has_marked_itself() {
    let db = Database::empty().await;
    assert!(
        db.command(FINISH)
            .await
            .unwrap_err()
            .contains("holds no Mithril")
    );
    assert_eq!(db.count("pg_tables WHERE schemaname = 'public'").await, 0);
    for printed in join_all([db.command(&["migrate"]), db.command(&["migrate"])]).await {
        printed.unwrap();
    }
    assert!(
        db.command(FINISH)
            .await
            .unwrap()
            .contains("already finished")
    );
    assert_eq!(
        [db.count(UNFINISHED).await, db.count("audit_events").await],
        [0, 0]
    );
    let marked = "upgrades WHERE last_migration = (SELECT max(version) FROM _sqlx_migrations)";
    assert_eq!(
        db.count(marked).await,
        1,
        "the newest migration must set upgrades.last_migration"
    );
}

/// Creating an index locks its table against writes. A later statement that needed a stronger lock
/// would deadlock with a request at once, before the migration's own timeout.
#[test]
fn an_index_on_a_large_table_has_a_migration_of_its_own() {
    let migrator = sqlx::migrate!();
    let of_indexes: Vec<_> = (migrator.iter().map(|migration| migration.sql.as_str()))
        .filter(|sql| sql.contains("CREATE INDEX IF NOT EXISTS"))
        .collect();
    assert!(!of_indexes.is_empty());
    for sql in of_indexes {
        let (before_its_mark, _) = sql.split_once("UPDATE upgrades").unwrap();
        assert_eq!(before_its_mark.matches(';').count(), 1, "{sql}");
    }
}

#[tokio::test]
async fn the_console_reminds_until_the_upgrade_is_finished_which_happens_once() {
    let w = in_mid_upgrade().await;
    let mut console = Console::of(&w, "ADMIN").await;
    console.open("").await.says(COMMAND);
    for printed in join_all([w.db.command(FINISH), w.db.command(FINISH)]).await {
        assert!(printed.unwrap().contains("finished."));
    }
    assert!(!console.open("").await.is(200).text.contains(COMMAND));
    assert_eq!(
        w.events("upgrade.finished", 1).await[0]["details"],
        json!({"release": "0.3"})
    );
}

#[tokio::test]
async fn it_is_not_finished_while_an_older_replica_is_connected() {
    for older in [
        "SELECT FROM logout_notices",
        "SELECT pg_advisory_lock_shared(1296651336, 2)",
    ] {
        let w = in_mid_upgrade().await;
        let _replica = w.db.hold(older).await;
        let refusal = w.db.command(FINISH).await.unwrap_err();
        assert!(
            refusal.contains("an older release is still connected"),
            "{refusal}"
        );
        assert_eq!(w.db.count(UNFINISHED).await, 1);
        w.db.command(&["upgrade", "finish", "--force"])
            .await
            .unwrap();
        assert_eq!(w.db.count(UNFINISHED).await, 0);
    }
}

#[tokio::test]
async fn no_writer_stores_an_end_reason_that_the_older_release_cannot_read() {
    let w = in_mid_upgrade().await;
    let token = w.doctor_at_clinic().await.access;
    let end =
        "SET search_path = ''; UPDATE public.sessions SET end_reason = 'refresh_token_reused'";
    assert!(
        w.db.execute(end)
            .await
            .unwrap_err()
            .to_string()
            .contains(COMMAND)
    );
    w.whoami(&token).await.is(200);
    w.db.command(FINISH).await.unwrap();
    w.db.execute(end).await.unwrap();
    w.whoami(&token).await.is(401);
}

#[tokio::test]
async fn a_policy_that_waits_for_the_upgrade_is_refused_at_each_interface_with_the_command() {
    let w = in_mid_upgrade().await;
    let made_up_policy = "
        CREATE TRIGGER made_up BEFORE INSERT OR UPDATE ON roles FOR EACH ROW
        WHEN (NEW.scope = 'made:up' AND NOT upgrade_is_finished('0.3')) EXECUTE FUNCTION refuse_until_upgraded('scope')";
    w.db.execute(made_up_policy).await.unwrap();
    let by_api = || {
        w.admin("POST /admin/roles")
            .json(json!({"role": {"name": "A", "scope": "made:up"}}))
    };
    by_api().await.invalid(&["scope"]).says(COMMAND);
    let mut console = Console::of(&w, "ADMIN").await;
    console
        .send("/roles/new", &[("name", "B"), ("scope", "made:up")])
        .await
        .says(COMMAND);
    let mut catalog = tempfile::NamedTempFile::new().unwrap();
    std::io::Write::write_all(&mut catalog, b"roles: [{name: C, scopes: ['made:up']}]").unwrap();
    let refusal =
        w.db.command(&["catalog", "apply", catalog.path().to_str().unwrap()])
            .await
            .unwrap_err();
    assert!(refusal.contains(COMMAND), "{refusal}");

    w.db.command(FINISH).await.unwrap();
    by_api().await.is(201);
}

#[tokio::test]
async fn an_end_reason_of_a_later_release_ends_its_session_and_no_other() {
    let w = World::new().await;
    let allowed = json!({"access_type": "DIRECT", "allowed_grant_types": ["client_credentials"]});
    w.change_client("PATIENT_APP", json!({"priv_settings": allowed}))
        .await;
    let service = w
        .public("POST /oauth/token")
        .basic(&w["PATIENT_APP_ID"], &w["PATIENT_APP_SECRET"]);
    let service = service
        .form(&[("grant_type", "client_credentials")])
        .await
        .is(200)
        .json["access_token"]
        .text();
    let ended = w.doctor_at_clinic().await;
    w.db.execute("UPDATE sessions SET end_reason = 'made_up'")
        .await
        .unwrap();
    let alive = w.doctor_at_clinic().await;

    let calls = [
        w.whoami(&ended.access),
        w.gateway("GET /api/pis/person").bearer(&service),
        w.whoami(&alive.access),
        w.refresh(&ended.refresh, json!({})),
        w.refresh(&alive.refresh, json!({})),
        w.admin("GET /admin/tokens"),
    ];
    assert_eq!(
        join_all(calls.map(async |call| call.await.status)).await,
        [401, 401, 200, 401, 201, 200]
    );
}

#[tokio::test]
async fn it_restarts_on_its_successors_schema_until_that_upgrade_is_finished() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    w.db.execute(&format!("{LATER_MIGRATION}; {ITS_MARK}"))
        .await
        .unwrap();
    let restarted = w.replica(&[]).await;
    restarted.whoami(&token).await.is(200);
    w.whoami(&restarted.doctor_at_clinic().await.access)
        .await
        .is(200);

    // Only the successor can say that this release has gone.
    w.db.execute("UPDATE upgrades SET finished_at = NULL")
        .await
        .unwrap();
    w.db.command(FINISH).await.unwrap();
    assert_eq!(
        w.db.texts(&format!("SELECT release FROM {UNFINISHED}"))
            .await,
        ["9.0"]
    );

    w.db.execute("UPDATE upgrades SET finished_at = now()")
        .await
        .unwrap();
    assert!(
        refusal_to_start(&w.db)
            .await
            .contains("the upgrade to 9.0 is finished")
    );
    assert!(
        w.db.command(&["catalog", "export"])
            .await
            .unwrap_err()
            .contains("run 9.0")
    );
}

#[tokio::test]
async fn it_does_not_start_on_a_newer_schema_that_is_not_marked_for_it() {
    for mark in [
        "",
        &format!("{ITS_MARK}; UPDATE upgrades SET last_migration = 8999 WHERE release = '9.0'"),
        "INSERT INTO upgrades VALUES ('9.0', '8.0', 9000)",
    ] {
        let db = Database::with_demo().await;
        db.execute(&format!("{LATER_MIGRATION}; {mark}"))
            .await
            .unwrap();
        let refusal = refusal_to_start(&db).await;
        assert!(
            refusal.contains("migration 9000, which is not marked as compatible"),
            "{refusal}"
        );
    }
}

#[tokio::test]
async fn an_index_is_built_beside_the_writers_and_again_after_an_interruption() {
    let w = World::new().await;
    let undo = "DROP INDEX audit_events_by_party;
                DELETE FROM _sqlx_migrations WHERE description = 'audit events by party'";
    w.db.execute(undo).await.unwrap();
    let index = "pg_index WHERE indexrelid = to_regclass('audit_events_by_party')";

    let writer = w.db.hold("LOCK audit_events IN ROW EXCLUSIVE MODE").await;
    let interrupt = async {
        until("the build to begin", async || w.db.count(index).await == 1).await;
        w.act_on_user("DOCTOR", "block").await;
        let cancel = "SELECT pg_cancel_backend(pid) FROM pg_stat_activity
                      WHERE datname = current_database() AND query LIKE 'CREATE INDEX%'";
        w.db.execute(cancel).await.unwrap();
    };
    let (interrupted, ()) = tokio::join!(w.db.command(&["migrate"]), interrupt);
    interrupted.unwrap_err();
    drop(writer);

    w.db.command(&["migrate"]).await.unwrap();
    assert_eq!(w.db.count(&format!("{index} AND indisvalid")).await, 1);
}
