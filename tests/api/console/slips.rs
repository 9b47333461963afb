//! Slips of the hand are split, refused by name or warned of, and never stored in silence.

use crate::support::console::{Console, between};
use crate::support::*;

const DUPLICATE: &str = "This may be a duplicate";

#[tokio::test]
async fn a_name_or_a_tax_number_that_is_in_use_must_be_confirmed() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    w.change_user("DOCTOR", json!({"tax_id": "1234567890"}))
        .await
        .is(200);
    let (msp, role) = (
        w.id_of("client_type", "MSP").await,
        w.id_of("role", "DOCTOR").await,
    );
    let name = ("name", " клініка «здоров'я»");
    let tax_id = ("tax_id", "1234567890");
    let clinic = [
        name,
        ("client_type_id", &msp),
        ("consumer_id", "$MIS_ID"),
        ("redirect_uris", "https://mis.example/callback"),
    ];
    let hiring = |email| {
        [
            ("email", email),
            tax_id,
            ("client_id", "$PHARMACY_ID"),
            ("role_id", &role),
        ]
    };
    for (path, fields, other) in [
        ("/clients/new-clinic", &clinic[..], "CLINIC"),
        (
            "/clients/$PHARMACY_ID/edit",
            &[name, ("redirect_match", "exact")],
            "CLINIC",
        ),
        (
            "/users/new",
            &[("email", "a@clinic.example"), tax_id],
            "DOCTOR",
        ),
        ("/users/invite", &hiring("b@clinic.example"), "DOCTOR"),
        ("/users/$PHARMACIST_ID/edit", &[tax_id], "DOCTOR"),
    ] {
        let page = console.send(path, fields).await;
        let warning = between(&page.text, DUPLICATE, "Nothing is changed yet");
        assert!(warning.unwrap().contains(w.of(other, "ID")), "{path}");
        console
            .submit(&page, &[])
            .await
            .says(r#"class="note done""#);
    }

    // Neither an edit of something else nor a role for the number's own user makes a duplicate.
    for (path, fields) in [
        ("/users/$PHARMACIST_ID/edit", &[("name", "Another")][..]),
        ("/users/invite", &hiring("$DOCTOR_EMAIL")),
    ] {
        console
            .send(path, fields)
            .await
            .says(r#"class="note done""#);
    }
}

#[tokio::test]
async fn the_id_of_another_record_is_refused_as_a_persons() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let relationship = w.relationship("CONFIDANT").await;
    let role = w.id_of("role", "DOCTOR").await;
    for id in [
        &w["CLINIC_ID"],
        &w["CLINIC_CONNECTION_ID"],
        &w["PATIENT_ID"],
        &role,
    ] {
        for field in ["person_id", "confidant_person_id"] {
            let new = json!({"person_id": NOTHING, "confidant_person_id": NOTHING, "verification_status": "VERIFIED"});
            for route in [
                "POST /admin/confidant_relationships",
                &format!("PATCH {relationship}"),
            ] {
                let body = json!({"relationship": merged(new.clone(), json!({field: id}))});
                w.admin(route).json(body).await.invalid(&[field]);
            }
        }
        w.change_user("DOCTOR", json!({"person_id": id}))
            .await
            .invalid(&["person_id"]);
    }

    let clinic = ("person_id", "$CLINIC_ID");
    let confidant = [
        clinic,
        ("confidant_person_id", "$DOCTOR_ID"),
        ("verification_status", "VERIFIED"),
    ];
    for (path, fields) in [
        ("/confidants/new", &confidant[..]),
        ("/users/new", &[clinic, ("email", "new@clinic.example")]),
    ] {
        let page = console.send(path, fields).await.is(422);
        let notes = between(&page.text, r#"<div id="person_id-notes">"#, "</div>");
        assert!(
            notes.unwrap().contains("must be the id of a person"),
            "{path}"
        );
    }

    let stored = "UPDATE confidant_relationships SET person_id = '$CLINIC_ID'";
    w.db.execute(&w.expand(stored)).await.unwrap();
    w.change_relationship("CONFIDANT", json!({"is_active": false}))
        .await;
}
