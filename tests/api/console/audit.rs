//! The console's audit trail: its filter, and the names that it shows.

use std::collections::BTreeSet;

use crate::support::console::{Console, between};
use crate::support::source::rust_files;
use crate::support::*;

fn column<'p>(page: &'p Reply, heading: &str) -> Vec<&'p str> {
    let start = format!(r#"data-heading="{heading}">"#);
    let cells = page.text.split(&start).skip(1);
    cells
        .map(|rest| rest.split("</td>").next().unwrap())
        .collect()
}

/// The actions that the source spells out, and those that `records` makes of a record's name.
fn actions_in_source() -> (BTreeSet<String>, BTreeSet<String>) {
    let mut files = rust_files("src");
    files.remove("domain/store/audit/actions.rs").unwrap();
    let is_word = |text: &str| text.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    let (mut spelled, mut possible) = (BTreeSet::new(), BTreeSet::new());
    for (path, source) in &files {
        let calls = source.split("Event::new(\"").skip(1);
        spelled.extend(calls.map(|rest| rest.split('"').next().unwrap().to_owned()));
        possible.extend(source.split('"').map(String::from));

        let Some(name) = between(source, "const NAME: &str = \"", "\"") else {
            continue;
        };
        let folder = path.rsplit_once('/').unwrap().0;
        for (_, near) in files.iter().filter(|(path, _)| path.starts_with(folder)) {
            let helpers = [
                ("finish_creation", "created"),
                ("records::delete", "deleted"),
            ];
            let implied = helpers.into_iter().filter(|(call, _)| near.contains(call));
            let verbs = near.split('"').filter(|text| is_word(text));
            let verbs = verbs.chain(implied.map(|(_, verb)| verb));
            possible.extend(verbs.map(|verb| format!("{name}.{verb}")));
        }
    }
    (spelled, possible)
}

/// An action that the code puts together is checked when its event is made, in every test.
#[tokio::test]
async fn the_filter_offers_the_actions_of_the_code_and_takes_any_records_name() {
    let w = World::new().await;
    w.change_stock("role", "SPECIALIST", json!({"scope": "a"}))
        .await;
    w.change_stock("client_type", "EMERGENCY", json!({"scope": "a"}))
        .await;
    w.block_client("MIS", true).await;
    let mut console = Console::of(&w, "ADMIN").await;

    let page = console.open("/audit").await;
    let options = between(&page.text, r#"<select id="action""#, "</select>").unwrap();
    let values = options.split("value=\"").skip(2);
    let offered = BTreeSet::from_iter(values.map(|rest| rest.split('"').next().unwrap().into()));
    let (spelled, possible) = actions_in_source();
    assert!(spelled.len() > 15);
    assert_eq!(spelled.difference(&offered).next(), None, "not offered");
    assert_eq!(offered.difference(&possible).next(), None, "not recorded");

    for (name, action) in [
        ("specialist", "role.updated"),
        ("emergency", "client_type.updated"),
        ("Калина", "client.updated"),
    ] {
        let page = console.open(&format!("/audit?subject_id={name}")).await;
        assert_eq!(column(&page.is(200), "Action")[0], action);
    }
    let ambiguous = console.open("/audit?subject_id=MITHRIL ADMIN").await;
    ambiguous
        .is(422)
        .says("Role: MITHRIL ADMIN [")
        .says("Client type: MITHRIL ADMIN [");
    for path in ["/users/$DOCTOR_ID", "/audit?subject_id=$DOCTOR_EMAIL"] {
        let page = console.open(path).await;
        assert!(column(&page, "Action").contains(&"user_role.created"));
    }
}

#[tokio::test]
async fn a_deleted_record_keeps_its_name_for_those_who_may_see_its_kind() {
    let w = World::new().await;
    let role = w.id_of("role", "LABORANT").await;
    w.public(&format!("DELETE /admin/roles/{role}"))
        .bearer(&w.admin_token().await)
        .await
        .is(204);
    let factor = w.require_factor("PATIENT", json!({"type": "TOTP"})).await;
    w.admin(&format!("PATCH {factor}/actions/disable"))
        .await
        .is(200);
    let mut console = Console::holding(&w, "audit:read user:read client:read").await;
    w.give_role("DOCTOR", "ADMIN_CLIENT", "MITHRIL ADMIN").await;
    let staff = w.expand("DELETE FROM user_roles WHERE client_id = '$CLINIC_ID'");
    w.db.execute(&staff).await.unwrap();
    for record in [
        w.relationship("CONFIDANT").await,
        "/admin/users/$ADMIN_ID".into(),
        "/admin/users/$PATIENT_ID".into(),
        "/admin/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID".into(),
        "/admin/clients/$CLINIC_ID".into(),
    ] {
        w.admin(&format!("DELETE {record}")).await.is(204);
    }

    let patient = w.expand("$PATIENT_EMAIL (deleted)");
    for (query, heading, shown) in [
        ("action=role.deleted", "By", "$ADMIN_EMAIL (deleted)"),
        ("action=role.deleted", "About", &format!("<code>{role}<")),
        ("action=authentication_factor.disabled", "About", &patient),
        ("action=confidant_relationship.deleted", "About", &patient),
        ("action=client.deleted", "Client", " (deleted)"),
        ("subject_id=$CLINIC_CONNECTION_ID", "About", " (deleted)"),
    ] {
        let page = console.open(&format!("/audit?{query}")).await;
        let cell = column(&page, heading)[0];
        assert!(cell.contains(&w.expand(shown)), "{query}: {cell}");
    }
    let found = console.open("/search?q=$PATIENT_ID").await;
    let trail = console
        .follow(&found, &format!("Демо-пацієнт · {patient}"))
        .await;
    assert!(column(&trail, "Action").contains(&"authentication_factor.disabled"));

    let mut console = Console::of(&w, "DOCTOR").await;
    let found = console.open(&format!("/search?q={role}")).await;
    let trail = console.follow(&found, "LABORANT (deleted)").await;
    assert_eq!(column(&trail, "Action")[0], "role.deleted");
}
