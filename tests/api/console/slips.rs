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

#[tokio::test]
async fn commas_are_split_in_a_form_and_refused_in_the_api_but_a_stored_one_may_stay() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let typed = "a:read,b:read, c:read";
    console
        .change("/roles/new", &[("name", "CLERK"), ("scope", typed)])
        .await;
    let role = format!("/admin/roles/{}", console.id());
    let stored = async |path: &str| w.admin(&format!("GET {path}")).await.data(200);
    assert_eq!(stored(&role).await["scope"], "a:read b:read c:read");
    let grant_types = [(
        "allowed_grant_types",
        "password,pis_auth client_credentials",
    )];
    console.change("/clients/$MIS_ID/edit", &grant_types).await;
    assert_eq!(
        stored("/admin/clients/$MIS_ID").await["priv_settings"]["allowed_grant_types"],
        json!(["password", "pis_auth", "client_credentials"])
    );

    let misspelt = [("allowed_grant_types", "pis_auth,pasword")];
    let form = console.open("/clients/$CLINIC_ID/edit").await;
    let page = console.submit(&form, &misspelt).await.is(422);
    let notes = between(
        &page.text,
        r#"<div id="allowed_grant_types-notes">"#,
        "</div>",
    );
    assert!(notes.unwrap().contains("did you mean password?"));

    let mis_type = w.id_of("client_type", "MIS").await;
    let kind = format!("/admin/client_types/{mis_type}");
    let old = "UPDATE roles SET scope = 'x,y' WHERE name = 'CLERK';
               UPDATE client_types SET scope = 'x,y' WHERE name = 'MIS';
               UPDATE clients SET priv_settings = priv_settings || '{\"broker_scopes\": \"x,y\"}'
               WHERE id = '$MIS_ID'";
    w.db.execute(&w.expand(old)).await.unwrap();
    for (record, wrapper, field) in [
        (&*role, "role", "scope"),
        (&kind, "client_type", "scope"),
        (
            "/admin/clients/$MIS_ID",
            "client",
            "priv_settings.broker_scopes",
        ),
    ] {
        let send = |route: String, scope: &str| {
            let private = json!({"access_type": "DIRECT", "broker_scopes": scope});
            let fields = match wrapper {
                "client" => json!({"client_type_id": mis_type, "priv_settings": private}),
                _ => json!({"scope": scope}),
            };
            w.admin(&route)
                .json(json!({wrapper: merged(fields, json!({"name": "NEW"}))}))
        };
        let list = record.rsplit_once('/').unwrap().0;
        for route in [format!("POST {list}"), format!("PATCH {record}")] {
            send(route, typed)
                .await
                .hints("a:read,b:read,")
                .invalid(&[field]);
        }
        send(format!("PATCH {record}"), "x,y z").await.is(200);
    }
    let form = role.replace("/admin", "") + "/edit";
    console.change(&form, &[("scope.z", "")]).await;
    assert_eq!(stored(&role).await["scope"], "x,y");
}
