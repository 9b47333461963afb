//! An edit form applies only what its user changed, whatever happens to the record meanwhile.

use crate::support::console::{Console, between, filled_in, unescaped};
use crate::support::*;

const SAVED: &str = "The change is saved";
const NOT_YET: &str = "Nothing is changed yet";
const CLASH: &str = "Someone else changed this";
const BROKER_SCOPES: &str = "/clients/$MIS_ID/broker-scopes";
const CONNECTION: &str = "/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID";

type Fields<'a> = &'a [(&'a str, &'a str)];

async fn stored(w: &World, record: &str, pointer: &str) -> Value {
    let record = w.admin(&format!("GET /admin{record}")).await.data(200);
    record.pointer(pointer).cloned().unwrap_or_default()
}

async fn broker_scopes(w: &World) -> Value {
    stored(w, "/clients/$MIS_ID", "/priv_settings/broker_scopes").await
}

/// Two tabs of one console: nothing tells them from two administrators' but the audit trail.
async fn two_tabs(w: &World) -> (Console<'_>, Console<'_>) {
    let first = Console::of(w, "ADMIN").await;
    (first.clone(), first)
}

/// The form of a record as the API names it.
fn form_of(record: &str, action: &str) -> String {
    let record = record
        .replace("client_types", "types")
        .replace("confidant_relationships", "confidants")
        .replace("apps", "approvals");
    format!("{record}/{action}")
}

#[tokio::test]
async fn both_changes_stay_in_every_edit_form() {
    let w = World::new().await;
    let (mut a, mut b) = two_tabs(&w).await;
    w.doctor_at_clinic().await;
    let approval = w.first_of("/admin/apps").await.replace("/admin", "");
    let relationship = w.relationship("CONFIDANT").await.replace("/admin", "");
    let role = format!("/roles/{}", w.id_of("role", "DOCTOR").await);
    let kind = format!("/client_types/{}", w.id_of("client_type", "PIS").await);
    w.allow_doctor("a:read b:read").await;
    w.change_stock("client_type", "PIS", json!({"scope": "a:read b:read"}))
        .await;
    let [one, two] = ["https://mis.example/1", "https://mis.example/2"];
    let uris_and_one = format!("{}\r\n{one}", w["REDIRECT_URI"]);

    let cases: [(&str, &str, Fields, Fields, Value); 10] = [
        (
            "/clients/$MIS_ID",
            "broker-scopes",
            &[("broker_scopes", "c:read")],
            &[("broker_scopes.a:read", ""), ("broker_scopes.b:read", "")],
            json!({"/priv_settings/broker_scopes": "c:read"}),
        ),
        (
            "/clients/$FRONT_END_ID",
            "edit",
            &[
                ("name", "A's"),
                ("settings", r#"{"a": 1}"#),
                ("allowed_grant_types", "password\ndigital_signature"),
            ],
            &[
                ("user_id", "$DOCTOR_ID"),
                ("redirect_match", "exact"),
                ("skip_consent", "on"),
                ("settings", r#"{"b": 2}"#),
                ("allowed_grant_types", "digital_signature\npis_auth"),
            ],
            json!({
                "/name": "A's", "/user_id": w["DOCTOR_ID"], "/settings": {"a": 1, "b": 2},
                "/priv_settings": {
                    "access_type": "DIRECT", "redirect_match": "exact", "skip_consent": true,
                    "allowed_grant_types": ["digital_signature"],
                },
            }),
        ),
        (
            "/clients/$FRONT_END_ID",
            "edit",
            &[("name", "A's again")],
            &[("user_id", "")],
            json!({"/name": "A's again", "/user_id": null}),
        ),
        (
            CONNECTION,
            "edit",
            &[("redirect_uris", &uris_and_one)],
            &[("redirect_uris", two), ("backchannel_logout_uri", two)],
            json!({"/redirect_uris": [two, one], "/backchannel_logout_uri": two}),
        ),
        (
            &role,
            "edit",
            &[("name", "MEDIC")],
            &[("scope.a:read", "")],
            json!({"/name": "MEDIC", "/scope": "b:read"}),
        ),
        (
            &kind,
            "edit",
            &[("scope.b:read", "")],
            &[("allow_confidants", ""), ("scope", "c:read")],
            json!({"/allow_confidants": false, "/scope": "a:read c:read"}),
        ),
        (
            "/users/$PHARMACIST_ID",
            "edit",
            &[("settings", r#"{"a": 1}"#)],
            &[("name", "B's"), ("email", "b@clinic.example")],
            json!({"/email": "b@clinic.example", "/settings": {"a": 1, "name": "B's"}}),
        ),
        (
            &relationship,
            "edit",
            &[("verification_reason", "A's")],
            &[("is_active", "")],
            json!({"/verification_reason": "A's", "/is_active": false}),
        ),
        (
            &approval,
            "narrow",
            &[("scope.client:read", "")],
            &[("scope.connection:read", "")],
            json!({"/scope": "declaration:read"}),
        ),
        (
            "/clients/$PHARMACY_ID",
            "block",
            &[],
            &[("block_reason", "Fraud")],
            json!({"/is_blocked": true, "/block_reason": "Fraud"}),
        ),
    ];
    for (record, action, by_a, by_b, expected) in cases {
        let path = form_of(record, action);
        let form = a.open(&path).await;
        b.change(&path, by_b).await;
        let mut page = a.submit(&form, by_a).await;
        if page.text.contains(NOT_YET) {
            page = a.submit(&page, &[]).await;
        }
        page.says(SAVED);
        for (pointer, value) in expected.as_object().unwrap() {
            assert_eq!(stored(&w, record, pointer).await, *value, "{path}");
        }
    }
}

#[tokio::test]
async fn a_clash_saves_nothing_shows_both_values_and_yields_to_a_second_save() {
    let w = World::new().await;
    let (mut a, mut b) = two_tabs(&w).await;
    for (record, action, field, [by_a, by_b], pointer) in [
        ("/clients/$CLINIC_ID", "edit", "name", ["<A>", "B"], "/name"),
        (
            "/clients/$CLINIC_ID",
            "edit",
            "user_id",
            ["$DOCTOR_ID", "$PATIENT_ID"],
            "/user_id",
        ),
        (
            "/users/$DOCTOR_ID",
            "edit",
            "settings",
            [r#"{"k": "of A"}"#, r#"{"k": "of B"}"#],
            "/settings/k",
        ),
        (
            "/users/$DOCTOR_ID",
            "block",
            "block_reason",
            ["Unpaid", "Fraud"],
            "/block_reason",
        ),
    ] {
        let path = form_of(record, action);
        let form = a.open(&path).await;
        b.change(&path, &[(field, by_b)]).await;
        let theirs = stored(&w, record, pointer).await;
        let page = a.submit(&form, &[(field, by_a)]).await.says(CLASH);
        assert_eq!(stored(&w, record, pointer).await, theirs, "{field}");

        a.submit(&page, &[]).await.says(SAVED);
        let ours = stored(&w, record, pointer).await;
        assert!(w.expand(by_a).contains(&ours.text()), "{field}");
        assert!(!page.text.contains("<A>"));
        for (label, value) in [("Now", theirs), ("Yours", ours)] {
            let shown = between(&page.text, &format!("<dt>{label}</dt>"), "</dd>").unwrap();
            assert!(unescaped(shown).contains(&value.text()), "{field}: {shown}");
        }
    }

    let form = a.open("/users/$DOCTOR_ID/unblock").await.says("Unpaid");
    b.change("/users/$DOCTOR_ID/block", &[("block_reason", "Theft")])
        .await;
    let page = a.submit(&form, &[]).await.says(CLASH).says("Theft");
    assert_eq!(stored(&w, "/users/$DOCTOR_ID", "/is_blocked").await, true);
    a.submit(&page, &[]).await.says(SAVED);
    assert_eq!(stored(&w, "/users/$DOCTOR_ID", "/is_blocked").await, false);
}

#[tokio::test]
async fn a_form_that_is_prefilled_shown_again_or_sent_twice_undoes_nothing() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    w.set_broker_scopes("MIS", "a:read b:read").await;
    let form = console.open(&format!("{BROKER_SCOPES}?add=c:read")).await;
    let mut retry = console.clone();
    w.set_broker_scopes("MIS", "").await;
    console.submit(&form, &[]).await.says(SAVED);
    assert_eq!(broker_scopes(&w).await, "c:read");

    w.clock.advance(10);
    w.set_broker_scopes("MIS", "a:read c:read d:read").await;
    retry.submit(&form, &[]).await.says(SAVED);
    assert_eq!(broker_scopes(&w).await, "a:read c:read d:read");

    // The warning names what this form removes, and not what has gone or come meanwhile.
    let form = console.open(BROKER_SCOPES).await;
    w.set_broker_scopes("MIS", "a:read c:read e:read").await;
    let warned = console.submit(&form, &[("broker_scopes.a:read", "")]).await;
    let removed = between(&warned.text, "To be removed:", "</p>").unwrap();
    assert_eq!(removed.trim(), r#"<code class="scope">a:read</code>"#);
    w.set_broker_scopes("MIS", "a:read e:read").await;
    console.submit(&warned, &[]).await.says(SAVED);
    assert_eq!(broker_scopes(&w).await, "e:read");

    let form = console.open("/clients/$MIS_ID/edit").await;
    w.change_client("MIS", json!({"name": "B's", "settings": {"b": 2}}))
        .await;
    let refused = console.submit(&form, &[("settings", "{")]).await.is(422);
    assert_eq!(filled_in(&refused)["name"], "B's");
    let mended = [("settings", r#"{"a": 1}"#)];
    console.submit(&refused, &mended).await.says(SAVED);
    let settings = stored(&w, "/clients/$MIS_ID", "/settings").await;
    assert_eq!(settings, json!({"a": 1, "b": 2}));

    let [added, other] = ["https://mis.example/added", "https://mis.example/other"];
    let form = console
        .open(&format!("{CONNECTION}/edit?add={added}"))
        .await;
    w.change_connection(json!({"redirect_uri": other}))
        .await
        .is(200);
    console.submit(&form, &[]).await.says(SAVED);
    let uris = stored(&w, CONNECTION, "/redirect_uris").await;
    assert_eq!(uris, json!([other, added]));

    // An earlier release's form does not say what it showed.
    let form = console.open("/clients/$MIS_ID/edit").await;
    console.tab.hidden.retain(|(name, _)| name != "shown");
    console.submit(&form, &[("name", "Old")]).await.says(SAVED);
    assert_eq!(stored(&w, "/clients/$MIS_ID", "/name").await, "Old");
}

#[tokio::test]
async fn a_change_that_commits_between_the_read_and_the_write_stays() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let form = console.open(BROKER_SCOPES).await;
    let cut_off = w.expand(
        r#"UPDATE clients SET priv_settings = priv_settings || '{"broker_scopes": ""}'
           WHERE id = '$MIS_ID'"#,
    );
    let mut held = w.db.hold(&cut_off).await;
    let commit = async {
        w.db.until_waiting(1).await;
        sqlx::raw_sql("COMMIT").execute(&mut held).await.unwrap();
    };
    let (page, ()) = tokio::join!(
        console.submit(&form, &[("broker_scopes", "c:read")]),
        commit
    );
    page.says(SAVED);
    assert_eq!(broker_scopes(&w).await, "c:read");
}

#[tokio::test]
async fn one_tick_removes_every_scope_that_the_form_shows() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    for (typed, left) in [("c:read", "c:read"), ("", "")] {
        w.set_broker_scopes("MIS", "a:read b:read").await;
        let changes = [("broker_scopes-", "on"), ("broker_scopes", typed)];
        let page = console.open(BROKER_SCOPES).await;
        let page = page.says(r#"name="broker_scopes-""#);
        let preview = console.submit(&page, &changes).await.says(NOT_YET);
        console.submit(&preview, &[]).await.says(SAVED);
        assert_eq!(broker_scopes(&w).await, left);
    }
}
