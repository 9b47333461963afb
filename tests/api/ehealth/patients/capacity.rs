//! Age, legal capacity and relationships come from the register, at login, approval and refresh.

use chrono::{Datelike, TimeDelta};

use crate::support::servers::register::Register;
use crate::support::servers::verifier::{TAX_ID, signed};
use crate::support::tab::{Tab, code_in};
use crate::support::*;

const ASKED: &str = "person:read person:write";
const UNCONFIRMED: &str = "Can’t confirm relationship";

fn confidant(w: &World, changes: Value) -> Value {
    let usual = json!({
        "confidant_person_id": w["CONFIDANT_PERSON_ID"], "verification_status": "VERIFIED", "is_active": true,
    });
    merged(usual, changes)
}

fn put_patient(register: &Register, w: &World, age: u32, fields: Value) {
    register.put(
        w,
        age,
        merged(json!({"id": w["PATIENT_PERSON_ID"]}), fields),
    );
}

fn approve(w: &World, login: &str, scope: &str) -> Call {
    w.approve(
        login,
        json!({"client_id": w["PATIENT_APP_ID"], "scope": scope}),
    )
}

fn refresh(w: &World, tokens: &Tokens) -> Call {
    w.refresh(&tokens.refresh, w.credentials("PATIENT_APP"))
}

#[tokio::test]
async fn three_groups_can_only_read_at_approval_and_at_refresh() {
    let (register, w) = Register::with_world(&[]).await;
    put_patient(&register, &w, 30, json!({}));
    let login = w.at_front_end("PATIENT").await;
    let tokens = w.sign_in_with(&login, "PATIENT_APP", ASKED).await;
    let with = |changes| json!({"confidants": [confidant(&w, changes)]});
    let emancipated = json!({"has_legal_capacity_document": true});
    for (age, fields, expected) in [
        (13, emancipated.clone(), "person:read"),
        (15, json!({}), "person:read"),
        (17, merged(with(json!({})), emancipated), ASKED),
        (18, json!({}), ASKED),
        (18, with(json!({})), "person:read"),
        (18, with(json!({"verification_status": "IN_REVIEW"})), ASKED),
        (18, with(json!({"active_to": "2020-01-01"})), ASKED),
    ] {
        put_patient(&register, &w, age, fields.clone());
        let code = approve(&w, &login, ASKED).await.data(201);
        assert_eq!(code["details"]["scope_request"], expected, "{age} {fields}");
        let refreshed = refresh(&w, &tokens).await.data(201);
        assert_eq!(refreshed["details"]["scope"], expected, "{age} {fields}");
    }

    put_patient(&register, &w, 15, json!({}));
    let refusal = approve(&w, &login, "person:write").await;
    refusal.is(422).hints("may only read");
    for (asked, given) in [
        ("openid", "openid"),
        (
            "openid profile person:read person:write",
            "openid profile person:read",
        ),
    ] {
        let code = approve(&w, &login, asked).await.data(201);
        let sorted = |scopes: &str| {
            scopes
                .split(' ')
                .map(String::from)
                .collect::<std::collections::BTreeSet<_>>()
        };
        assert_eq!(
            sorted(&code["details"]["scope_request"].text()),
            sorted(given)
        );
    }
    // A clinic is no way round it.
    let at_clinic = w.approve(&login, json!({"scope": "declaration:read episode:read"}));
    assert_eq!(
        at_clinic.await.data(201)["details"]["scope_request"],
        "declaration:read"
    );

    put_patient(&register, &w, 30, json!({"is_active": false}));
    approve(&w, &login, ASKED)
        .await
        .refused(401, "Person not found.");
    refresh(&w, &tokens).await.refused(401, "Person not found.");
}

#[tokio::test]
async fn a_patients_refresh_at_any_client_asks_the_register_and_a_doctors_does_not() {
    let (register, w) = Register::with_world(&[]).await;
    put_patient(&register, &w, 30, json!({}));
    let login = w.at_front_end("PATIENT").await;
    let patients = w
        .sign_in_with(&login, "CLINIC", "declaration:read episode:read")
        .await;
    let doctors = w.doctor_at_clinic().await;

    put_patient(
        &register,
        &w,
        30,
        json!({"confidants": [confidant(&w, json!({}))]}),
    );
    let refreshed = w.refresh(&patients.refresh, json!({})).await.data(201);
    assert_eq!(refreshed["details"]["scope"], "declaration:read");
    put_patient(&register, &w, 30, json!({"is_active": false}));
    let refusal = w.refresh(&patients.refresh, json!({})).await;
    refusal.refused(401, "Person not found.");

    let calls = register.calls();
    w.refresh(&doctors.refresh, json!({})).await.is(201);
    assert_eq!(register.calls(), calls);
}

#[tokio::test]
async fn a_logins_own_token_is_limited_too_however_the_patient_logs_in() {
    let (register, w) = Register::with_world(&[]).await;
    put_patient(&register, &w, 15, json!({}));
    w.set_tax_id("PATIENT", TAX_ID).await;
    w.allow_grants("PATIENT_APP", &["password", "pis_auth"])
        .await;
    let at_app = json!({"client_id": w["PATIENT_APP_ID"], "scope": ASKED});
    let signature = signed(TAX_ID, &w.nonce("PATIENT_APP").await);
    for login in [
        w.login("PATIENT", at_app.clone()),
        w.login_signed(&signature, at_app.clone()),
        w.admin("POST /admin/users/$PATIENT_ID/tokens/access")
            .json(json!({"token": at_app})),
    ] {
        let details = &login.await.data(201)["details"];
        assert_eq!(
            [&details["scope"], &details["applicant_user_id"]],
            ["person:read", &w["PATIENT_ID"]]
        );
    }

    let calls = register.calls();
    let guess = w.login(
        "PATIENT",
        merged(at_app, json!({"password": "a wrong one"})),
    );
    guess.await.is(401);
    assert_eq!(register.calls(), calls);
}

#[tokio::test]
async fn a_birthday_begins_at_midnight_in_the_services_time_zone() {
    let (register, w) = Register::with_world(&[]).await;
    let local = || w.clock.now().with_timezone(&chrono_tz::Europe::Kyiv);
    // 18 years after a leap day there is none.
    let mut birthday = local().date_naive() + TimeDelta::days(2);
    if birthday.with_year(birthday.year() - 18).is_none() {
        birthday += TimeDelta::days(1);
    }
    let birth_date = birthday.with_year(birthday.year() - 18);
    put_patient(&register, &w, 0, json!({"birth_date": birth_date}));
    let midnight = birthday.and_hms_opt(0, 0, 0).unwrap();
    let midnight = midnight.and_local_timezone(local().timezone()).unwrap();
    w.clock.advance((midnight - local()).num_seconds() - 600);
    let scope =
        async || w.sign_in("PATIENT", "PATIENT_APP", ASKED).await.data["details"]["scope"].clone();
    assert_eq!(scope().await, "person:read");
    w.clock.advance(601);
    assert_eq!(scope().await, ASKED);
}

#[tokio::test]
async fn the_pages_say_why_access_is_limited_and_ask_again_at_the_button() {
    let (register, w) = Register::with_world(&[]).await;
    put_patient(&register, &w, 15, json!({}));
    let link = |scope| json!({"client_id": w["PATIENT_APP_ID"], "scope": scope});
    let mut tab = Tab::open(&w, link("person:write"), "").await;
    tab.log_in(&w, "PATIENT")
        .await
        .says("You may only view your records");
    let mut tab = Tab::open(&w, link(ASKED), "").await;
    tab.log_in(&w, "PATIENT")
        .await
        .says("Access is limited to viewing");

    put_patient(&register, &w, 30, json!({}));
    let mut tab = Tab::open(&w, link(ASKED), "").await;
    assert!(!tab.log_in(&w, "PATIENT").await.text.contains("is limited"));
    put_patient(&register, &w, 15, json!({}));
    let code = code_in(tab.decide(&w, "allow").await);
    let token = w.exchange(&code, w.credentials("PATIENT_APP")).await;
    assert_eq!(token.data(201)["details"]["scope"], "person:read");
}

#[tokio::test]
async fn a_relationship_is_as_the_register_has_it_from_the_next_refresh() {
    let allowed = (
        "PIS_NOT_VERIFIED_RELATIONSHIP_SCOPES_ALLOWED",
        "person:read",
    );
    let (register, w) = Register::with_world(&[allowed]).await;
    register.put(&w, 40, json!({"id": w["CONFIDANT_PERSON_ID"]}));
    let relate = |confidants| put_patient(&register, &w, 5, json!({"confidants": confidants}));
    w.login_for_patient("CONFIDANT")
        .await
        .refused(401, UNCONFIRMED);
    let mut wrong_password = json!({"on_behalf_of_person_id": w["PATIENT_PERSON_ID"]});
    wrong_password["password"] = "not the password".into();
    let guess = w.login("CONFIDANT", wrong_password).await;
    guess.is(401).with("reason", "wrong_password");
    relate(json!([]));
    w.login_for_patient("CONFIDANT")
        .await
        .refused(401, UNCONFIRMED);

    w.db.execute("DELETE FROM confidant_relationships")
        .await
        .unwrap();
    let earlier = confidant(&w, json!({"is_active": false}));
    relate(json!([confidant(&w, json!({})), earlier]));
    let login = w.login_for_patient("CONFIDANT").await.data(201)["value"].text();
    let tokens = w.sign_in_with(&login, "PATIENT_APP", ASKED).await;
    assert_eq!(tokens.data["details"]["scope"], ASKED);
    for status in ["IN_REVIEW", "OF_A_LATER_REGISTER"] {
        relate(json!([confidant(
            &w,
            json!({"verification_status": status})
        )]));
        let refreshed = refresh(&w, &tokens).await.data(201);
        assert_eq!(refreshed["details"]["scope"], "person:read");
    }

    let gone = json!({"id": w["CONFIDANT_PERSON_ID"], "is_active": false});
    register.put(&w, 40, gone);
    refresh(&w, &tokens).await.refused(401, UNCONFIRMED);
    register.put(&w, 40, json!({"id": w["CONFIDANT_PERSON_ID"]}));

    relate(json!([]));
    let calls = register.calls();
    let call = || w.gateway("GET /api/pis/person").bearer(&tokens.access);
    call().await.is(200);
    assert_eq!(register.calls(), calls);
    refresh(&w, &tokens).await.refused(401, UNCONFIRMED);
    call().await.is(401);
    let vouch = json!({"client_id": w["FRONT_END_ID"], "scope": "app:authorize", "applicant_user_id": w["CONFIDANT_ID"]});
    let vouch = || {
        w.admin("POST /admin/users/$PATIENT_ID/tokens/access")
            .json(json!({"token": vouch}))
    };
    vouch().await.refused(401, UNCONFIRMED);
    relate(json!([confidant(&w, json!({}))]));
    vouch().await.is(201);
}

#[tokio::test]
async fn a_slow_reply_does_not_undo_an_ending_that_the_adapter_has_reported() {
    let (register, w) = Register::with_world(&[]).await;
    put_patient(
        &register,
        &w,
        5,
        json!({"confidants": [confidant(&w, json!({}))]}),
    );
    register.put(&w, 40, json!({"id": w["CONFIDANT_PERSON_ID"]}));
    register.set_slow(true);
    let ending = async {
        until("both questions", async || register.calls() == 2).await;
        w.change_relationship("CONFIDANT", json!({"is_active": false}))
            .await;
        register.set_slow(false);
    };
    let (login, ()) = tokio::join!(w.login_for_patient("CONFIDANT").into_future(), ending);
    login.refused(401, UNCONFIRMED);
}
