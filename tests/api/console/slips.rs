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
