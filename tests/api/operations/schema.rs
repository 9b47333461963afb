//! Every connection uses the one schema that holds the data, whatever becomes of the `search_path`.

use crate::support::*;

const IN_STAGING: Settings = &[("PGOPTIONS", "-csearch_path=staging")];
const BOOTSTRAP: &[&str] = &["bootstrap", "--email", "operator@example.org"];

async fn schemas(db: &Database) -> Vec<String> {
    db.texts(
        "SELECT schemaname::text FROM pg_tables WHERE tablename = '_sqlx_migrations' ORDER BY 1",
    )
    .await
}

/// On a replica that was running, with some new connections and with only new ones, and on one that
/// starts now.
async fn assert_a_logout_counts_after(change: impl AsyncFnOnce(&Database)) {
    let w = World::new().await;
    let sessions = [w.doctor_at_clinic().await, w.doctor_at_clinic().await];
    change(&w.db).await;
    for tokens in sessions {
        let later = w.replica(&[]).await;
        later.whoami(&tokens.access).await.is(200);
        w.public("POST /auth/logout")
            .bearer(&tokens.access)
            .await
            .is(200);
        for replica in [&w, &later] {
            replica.whoami(&tokens.access).await.is(401);
            replica.refresh(&tokens.refresh, json!({})).await.is(401);
        }
        reconnect(&w).await;
    }
}

/// Ends every connection, and waits until the pool and each worker have new ones.
async fn reconnect(w: &World) {
    let Tokens {
        access, refresh, ..
    } = w.doctor_at_clinic().await;
    w.db.set_reachable(true).await;
    until("new connections", async || {
        let calls = [
            w.whoami(&access),
            w.refresh(&refresh, json!({})),
            w.admin("GET /admin/users"),
        ];
        join_all(calls.map(async |call| call.await.status)).await == [200, 201, 200]
    })
    .await;
}

#[tokio::test]
async fn a_schema_that_is_named_after_the_role_gets_no_second_installation() {
    assert_a_logout_counts_after(async |db| {
        db.execute("CREATE SCHEMA AUTHORIZATION mithril")
            .await
            .unwrap();
        db.command(&["migrate"]).await.unwrap();
        assert_eq!(schemas(db).await, ["public"]);
    })
    .await;
}

#[tokio::test]
async fn an_empty_second_installation_is_passed_over() {
    assert_a_logout_counts_after(async |db| {
        db.execute("CREATE SCHEMA mithril").await.unwrap();
        db.command_with(&[("PGOPTIONS", "-csearch_path=mithril")], &["migrate"])
            .await
            .unwrap();
        assert_eq!(schemas(db).await, ["mithril", "public"]);
    })
    .await;
}

#[tokio::test]
async fn a_neighbours_tables_of_the_same_names_hide_none_of_ours() {
    let neighbour = "CREATE SCHEMA mithril;
                     CREATE TABLE mithril.sessions (LIKE public.sessions INCLUDING ALL);
                     CREATE TABLE mithril._sqlx_migrations (LIKE public._sqlx_migrations)";
    assert_a_logout_counts_after(async |db| db.execute(neighbour).await.unwrap()).await;
}

#[tokio::test]
async fn a_new_search_path_moves_nothing() {
    assert_a_logout_counts_after(async |db| {
        db.execute("CREATE SCHEMA reports").await.unwrap();
        db.alter("SET search_path = reports").await;
    })
    .await;
}

#[tokio::test]
async fn a_renamed_schema_is_found_whatever_its_name() {
    let db = Database::with_demo().await;
    db.execute(r#"ALTER SCHEMA public RENAME TO "Вхід; ""x"; CREATE SCHEMA public"#)
        .await
        .unwrap();
    let w = World::start(db.into(), Default::default(), &[]).await;
    w.whoami(&w.doctor_at_clinic().await.access).await.is(200);
    assert_eq!(schemas(&w.db).await, ["Вхід; \"x"]);
}

#[tokio::test]
async fn two_installations_share_a_database_only_by_naming_their_schemas() {
    let w = World::new().await;
    let missing = w.db.command_with(IN_STAGING, BOOTSTRAP).await.unwrap_err();
    assert!(
        missing.contains("no schema on the search_path exists"),
        "{missing}"
    );
    w.db.execute("CREATE SCHEMA staging").await.unwrap();
    w.db.command_with(IN_STAGING, BOOTSTRAP).await.unwrap();
    w.db.command(&["migrate"]).await.unwrap();
    assert_eq!(w.db.count("staging.users").await, 1);

    w.db.alter("SET search_path = staging, public").await;
    let unclear = w.db.command(&["migrate"]).await.unwrap_err();
    assert!(
        unclear.contains("staging and public each hold") && unclear.contains("DATABASE_URL"),
        "{unclear}"
    );
    w.db.command_with(IN_STAGING, &["migrate"]).await.unwrap();
    reconnect(&w).await;
}

#[tokio::test]
async fn another_roles_installation_is_neither_taken_over_nor_doubled() {
    let db = Database::with_demo().await;
    let apart = "ALTER SCHEMA public RENAME TO service; CREATE SCHEMA public;
                 ALTER TABLE service.sessions OWNER TO pg_monitor";
    db.execute(apart).await.unwrap();
    let refusal = db.command(BOOTSTRAP).await.unwrap_err();
    assert!(
        refusal.contains("another role's Mithril is in the schema service"),
        "{refusal}"
    );
    assert_eq!(schemas(&db).await, ["service"]);
}
