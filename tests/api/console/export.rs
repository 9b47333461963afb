//! Saving a list as CSV.

use std::collections::BTreeSet;

use crate::admin::refusals::logged;
use crate::support::console::Console;
use crate::support::*;

/// Good for a file whose cells hold no line break, and no `";"`.
async fn rows(console: &mut Console<'_>, list: &str) -> Vec<Vec<String>> {
    let page = console.open(list).await;
    let file = console.follow(&page, "Save as CSV").await.is(200);
    assert!(file.header("content-disposition").ends_with(".csv\""));
    let cells = |line: &str| {
        let cells = line[1..line.len() - 1].split("\";\"");
        cells.map(|cell| cell.replace("\"\"", "\"")).collect()
    };
    let lines = file.text.trim_start_matches('\u{FEFF}').lines();
    lines.map(cells).collect()
}

#[tokio::test]
async fn each_value_has_a_cell_of_its_own_and_none_is_run_or_changed() {
    let w = World::new().await;
    w.doctor_at_clinic().await;
    let name = "=HYPERLINK(\"x\");@SUM(1)";
    let doctor = json!({"settings": {"name": name}, "tax_id": "0123456789"});
    let changed = w.change_user("DOCTOR", doctor);
    changed.header("X-Request-Id", "ticket-7").await.is(200);
    let refused = w.login("DOCTOR", json!({"password": "not this one"}));
    logged(&w, &refused.header("X-Request-Id", "ticket-8").await).await;
    let mut console = Console::of(&w, "ADMIN").await;

    let users = rows(&mut console, "/users?email=$DOCTOR_EMAIL").await;
    assert_eq!(users.len(), 2);
    assert_eq!(users[0][..3], ["User", "User: E-mail address", "User: Id"]);
    let name = "'=HYPERLINK(\"x\");'@SUM(1)";
    let (email, id) = (&w["DOCTOR_EMAIL"], &w["DOCTOR_ID"]);
    assert_eq!(
        users[1][..5],
        [name, email, id, "Active", "=\"0123456789\""]
    );

    for (list, heading, value) in [
        ("/audit?action=user.updated", "Request id", "ticket-7"),
        ("/audit?action=user.updated", "About: Id", id),
        ("/refusals", "Request id", "ticket-8"),
        ("/refusals", "Client: Id", &w["FRONT_END_ID"]),
        ("/clients?name=Калина", "Client", "МІС «Калина»"),
        ("/sessions?client_id=$CLINIC_ID", "MIS: Id", &w["MIS_ID"]),
        ("/approvals", "User: E-mail address", email),
        ("/roles/held?user_id=$DOCTOR_ID", "Role", "DOCTOR"),
        ("/confidants", "Patient: Id", &w["PATIENT_PERSON_ID"]),
        ("/roles?scope=audit:read", "Role", "MITHRIL ADMIN"),
        ("/types?scope=audit:read", "Client type", "MITHRIL ADMIN"),
    ] {
        let rows = rows(&mut console, list).await;
        let column = rows[0].iter().position(|one| one == heading).expect(list);
        assert!(rows.iter().any(|row| row[column] == value), "{rows:?}");
        for (column, heading) in rows[0].iter().enumerate() {
            let is_used = rows[1..].iter().any(|row| !row[column].is_empty());
            assert!(is_used, "{list}: {heading}");
        }
    }
}

#[tokio::test]
async fn a_long_list_is_whole_or_else_says_that_it_is_not() {
    let w = World::new().await;
    let crowd =
        "INSERT INTO users (email) SELECT n || '@crowd.example' FROM generate_series(1, 2100) n";
    w.db.execute(crowd).await.unwrap();
    let mut console = Console::holding(&w, "user:read").await;
    let rows = rows(&mut console, "/users?page=2").await;
    let users = w.db.count("users").await as usize;
    assert_eq!(rows.len(), users + 1);
    assert_eq!(BTreeSet::from_iter(&rows).len(), users + 1);

    // The first batch waits for this lock, and the second finds that the role is gone.
    let lock = w.db.hold("LOCK throttle_events").await;
    let dismiss = async {
        w.db.until_waiting(1).await;
        let sql = w.expand("DELETE FROM user_roles WHERE user_id = '$PHARMACIST_ID'");
        w.db.execute(&sql).await.unwrap();
        drop(lock);
    };
    let request = w
        .public("GET /console/users?format=csv&ui_locales=en")
        .header("Cookie", &console.tab.cookie);
    let ((text, is_whole), ()) = tokio::join!(request.download(), dismiss);
    assert!(!is_whole);
    assert_eq!(text.lines().count(), 1002);
    assert!(text.lines().last().unwrap().contains("INCOMPLETE"));
}
