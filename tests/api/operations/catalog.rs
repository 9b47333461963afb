//! `mithril catalog`, run as an operator runs it.

use crate::support::*;

async fn apply(db: &Database, yaml: impl AsRef<[u8]>) -> Result<String, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, yaml).unwrap();
    db.command(&["catalog", "apply", file.path().to_str().unwrap()])
        .await
}

async fn export(db: &Database) -> String {
    db.command(&["catalog", "export"]).await.unwrap()
}

#[tokio::test]
async fn a_dry_run_tells_what_the_first_run_does_and_the_second_does_nothing() {
    let db = Database::empty().await;
    let migrated = export(&db).await;
    assert!(
        !migrated.contains("SPECIALIST"),
        "a migration has widened the stock data"
    );

    let foretold = db
        .command(&["catalog", "apply", "--dry-run"])
        .await
        .unwrap();
    assert_eq!(
        (export(&db).await, db.count("audit_events").await),
        (migrated, 0)
    );
    let done = db.command(&["catalog", "apply"]).await.unwrap();
    assert_eq!(
        foretold,
        format!("{done}This was a dry run: nothing was changed.\n")
    );
    for line in [
        "+ role SPECIALIST: new, with 116 scopes",
        "~ role DOCTOR: gains 103 scopes",
        " care_team:read",
    ] {
        assert!(done.contains(line), "{done}");
    }
    assert!(
        done.ends_with("Client types and roles: 20 new, 12 with more scopes.\n"),
        "{done}"
    );
    assert_eq!(
        db.count("audit_events WHERE action LIKE '%.created'").await,
        20
    );
    assert_eq!(
        db.count("audit_events WHERE action LIKE '%.updated' AND details -> 'before' ? 'scope'")
            .await,
        12
    );
    assert_eq!(
        db.count("audit_events WHERE action = 'catalog.applied'")
            .await,
        1
    );

    assert_eq!(
        db.command(&["catalog", "apply"]).await.unwrap(),
        "Nothing to add.\n"
    );
    assert_eq!(db.count("audit_events").await, 33);
}

#[tokio::test]
async fn two_runs_at_once_add_everything_once() {
    let db = Database::empty().await;
    let (one, other) = tokio::join!(
        db.command(&["catalog", "apply"]),
        db.command(&["catalog", "apply"])
    );
    assert_ne!(
        one.unwrap() == "Nothing to add.\n",
        other.unwrap() == "Nothing to add.\n"
    );
}

#[tokio::test]
async fn nothing_that_an_operator_made_is_lost_and_no_flag_is_turned() {
    let w = World::new().await;
    w.change_stock("role", "HR", json!({"scope": "own:read"}))
        .await;
    w.change_stock("client_type", "PIS", json!({"scope": "own:read"}))
        .await;
    let before = (w.db.count("roles").await, w.db.count("client_types").await);
    let yaml = "
client_types:
  - {name: pis, access_over_broker: true, scopes: [new:read]}
roles:
  - name: hr
    scopes:
      - new:read  new:write
      - new:read";
    let printed = apply(&w.db, yaml).await.unwrap();
    assert!(
        printed.contains("! client type pis: access_over_broker stays false"),
        "{printed}"
    );
    assert!(
        printed.contains("! client type pis: allow_confidants stays true"),
        "{printed}"
    );

    let role = w.admin("GET /admin/roles?name=HR").await.entries(1)[0].take();
    assert_eq!(
        (role["name"].text(), role["scope"].text()),
        ("HR".into(), "own:read new:read new:write".into())
    );
    let kind = w.admin("GET /admin/client_types?name=PIS").await.entries(1)[0].take();
    assert_eq!(kind["scope"], "own:read new:read");
    assert_eq!(
        (&kind["access_over_broker"], &kind["allow_confidants"]),
        (&json!(false), &json!(true))
    );
    assert_eq!(
        (w.db.count("roles").await, w.db.count("client_types").await),
        before
    );
}

#[tokio::test]
async fn an_export_carries_everything_to_another_database_however_it_is_named() {
    let w = World::new().await;
    let odd_scopes = "#x a_b true [c] d: *e 'f' 12 - a:b:c";
    for name in [
        "Лікар: «черговий» #1",
        "null",
        "007",
        "a \"b\" \\ 'c'\n- d",
        "no\u{a0}break",
    ] {
        w.admin("POST /admin/roles")
            .json(json!({"role": {"name": name, "scope": odd_scopes}}))
            .await
            .is(201);
    }
    // The API takes no new scope with a comma, but an earlier release did.
    w.db.execute("UPDATE roles SET scope = replace(scope, '#x a_b', '#x a,b')")
        .await
        .unwrap();
    let flagged = json!({"name": "T", "scope": "a", "validate_broker_scopes": true, "allow_confidants": true});
    w.admin("POST /admin/client_types")
        .json(json!({"client_type": flagged}))
        .await
        .is(201);
    let exported = export(&w.db).await;
    assert_eq!(apply(&w.db, &exported).await.unwrap(), "Nothing to add.\n");

    let other = Database::empty().await;
    apply(&other, &exported).await.unwrap();
    assert_eq!(export(&other).await, exported);
    assert_eq!(
        other
            .count("client_types WHERE validate_broker_scopes AND allow_confidants")
            .await,
        1
    );
    assert_eq!(
        other
            .count(
                "roles WHERE cardinality(string_to_array(scope, ' ')) = 10 AND scope LIKE '%a,b%'"
            )
            .await,
        5
    );
}

#[tokio::test]
async fn a_bad_file_is_refused_whole_with_its_line() {
    let db = Database::empty().await;
    let before = export(&db).await;
    let many: Vec<_> = (0..995).map(|number| format!("s{number}")).collect();
    let too_many_with_the_stored = format!("  - {{name: HR, scopes: [{}]}}", many.join(" "));
    for (third_line, words) in [
        ("  - {name: B, scope: [a]}", "unknown field `scope`"),
        ("  - {name: B}", "scopes"),
        (
            "  - {name: B, allow_confidants: true, scopes: []}",
            "allow_confidants",
        ),
        ("  - {name: ' ', scopes: [a]}", "name can't be blank"),
        ("  - {name: good, scopes: [b]}", "already on line 2"),
        ("  - {name: B, scopes: [читати]}", "printable ASCII"),
        (
            "  - {name: B, scopes: ['a:read, a:write']}",
            "separate scopes with spaces",
        ),
        ("  - {name: B, scopes: [a: read]}", "expected"),
        ("rols: []", "unknown field `rols`"),
        ("roles: []", "duplicate"),
        (&too_many_with_the_stored, "at most 1000 scopes"),
    ] {
        let error = apply(
            &db,
            format!("roles:\n  - {{name: GOOD, scopes: [a]}}\n{third_line}\n"),
        )
        .await
        .unwrap_err();
        assert!(
            error.contains(": line 3: ") && error.contains(words),
            "{third_line}: {error}"
        );
    }
    for nothing in ["", "# A comment.\n", "roles:\n"] {
        assert!(
            apply(&db, nothing).await.unwrap_err().contains("line "),
            "{nothing:?}"
        );
    }
    assert!(
        db.command(&["catalog", "apply", "no-such.yaml"])
            .await
            .unwrap_err()
            .contains("cannot read no-such.yaml")
    );
    assert_eq!(
        (export(&db).await, db.count("audit_events").await),
        (before, 0)
    );
}

#[tokio::test]
async fn a_file_is_read_however_an_editor_saved_it() {
    let db = Database::empty().await;
    let yaml =
        "\u{feff}roles:\r\n  - name: Лікар\r\n    scopes:\r\n      -\u{a0}a:read\u{a0}a:write\r\n";
    apply(
        &db,
        yaml.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    )
    .await
    .unwrap();
    assert_eq!(
        db.count("roles WHERE name = 'Лікар' AND scope = 'a:read a:write'")
            .await,
        1
    );
}

#[tokio::test]
async fn bootstrap_applies_it_only_while_there_is_no_client() {
    let db = Database::empty().await;
    let bootstrap = async || {
        db.command(&["bootstrap", "--email", "root@nhs.example"])
            .await
            .unwrap()
    };
    assert!(
        bootstrap()
            .await
            .starts_with("# Applied the built-in catalogue.")
    );
    assert_eq!(
        db.command(&["catalog", "apply"]).await.unwrap(),
        "Nothing to add.\n"
    );

    db.execute("DELETE FROM roles WHERE name = 'SPECIALIST'")
        .await
        .unwrap();
    assert!(bootstrap().await.starts_with("# Shown only now."));
    assert_eq!(db.count("roles WHERE name = 'SPECIALIST'").await, 0);
}

#[tokio::test]
async fn the_manual_lists_each_type_and_role_as_the_catalogue_has_it() {
    let db = Database::empty().await;
    db.command(&["migrate"]).await.unwrap();
    db.execute("DELETE FROM roles; DELETE FROM client_types")
        .await
        .unwrap();
    db.command(&["catalog", "apply"]).await.unwrap();
    let rows = db.texts(
        r#"WITH t AS (SELECT *, string_to_array(scope, ' ') AS scopes FROM client_types),
                r AS (SELECT *, string_to_array(scope, ' ') AS scopes FROM roles)
           SELECT format('| `%s` | %s | %s|', name, cardinality(scopes),
                         concat(CASE WHEN access_over_broker THEN '`access_over_broker` ' END,
                                CASE WHEN validate_broker_scopes THEN '`validate_broker_scopes` ' END,
                                CASE WHEN allow_confidants THEN '`allow_confidants` ' END))
           FROM t
           UNION ALL
           SELECT format('| `%s` | %s | %s |', name, cardinality(scopes),
                         (SELECT coalesce(string_agg(format('`%s`', t.name), ', ' ORDER BY t.name COLLATE "C"), 'None')
                          FROM t WHERE t.scopes @> r.scopes AND r.scope <> ''))
           FROM r
           UNION ALL
           SELECT format('with %s scopes', count(DISTINCT one))
           FROM (SELECT scopes FROM t UNION ALL SELECT scopes FROM r) every, unnest(scopes) one"#,
    );
    let (rows, manual) = (
        rows.await,
        std::fs::read_to_string("docs/catalog.md").unwrap(),
    );
    assert_eq!(rows.len(), 12 + 20 + 1);
    for row in rows {
        assert!(manual.contains(&row), "docs/catalog.md lacks {row}");
    }
}
