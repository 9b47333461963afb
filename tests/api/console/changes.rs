//! What the console's forms do.

use crate::support::console::{Console, between, filled_in, handed_over};
use crate::support::servers::smtp::MailServer;
use crate::support::tab::{Tab, code_in};
use crate::support::*;

pub const NOT_YET: &str = "Nothing is changed yet";
pub const CALLBACK: &str = "https://mis.example/callback";
const CONNECTION: &str = "/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID";

pub async fn stored(w: &World, path: &str) -> Value {
    w.admin(&format!("GET /admin{path}")).await.data(200)
}

/// All but its sign-in.
pub async fn changes_by_administrator(w: &World) -> Vec<String> {
    let actions = w.actions_of("ADMIN").await.into_iter();
    actions
        .filter(|action| {
            !["login.succeeded", "console.signed_in", "session.ended"].contains(&&**action)
        })
        .collect()
}

#[tokio::test]
async fn three_forms_lead_to_a_doctors_allowed_call() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let (msp, doctor) = (
        w.id_of("client_type", "MSP").await,
        w.id_of("role", "DOCTOR").await,
    );

    let all_of_msp = format!("broker_scopes+{msp}");
    let mis = [
        ("name", "МІС «Нова»"),
        ("redirect_uris", CALLBACK),
        (&all_of_msp, "on"),
    ];
    let api_key = handed_over(&console.change("/clients/new-mis", &mis).await, "API key");
    let form = format!("/clients/new-clinic?consumer_id={}", console.id());
    let clinic = [
        ("name", "Амбулаторія № 7"),
        ("client_type_id", &msp),
        ("redirect_uris", CALLBACK),
    ];
    let page = console.change(&form, &clinic).await;
    let (client_id, secret) = (
        handed_over(&page, "Client id"),
        handed_over(&page, "Client secret"),
    );
    let employee = [
        ("email", "new@clinic.example"),
        ("client_id", "амбулаторія № 7"),
        ("role_id", &doctor),
    ];
    let invited = console.change("/users/invite", &employee).await;

    let password = "a kettle reads the timetable";
    w.choose_password(
        &query_param(&handed_over(&invited, "Invitation"), "token").unwrap(),
        password,
    )
    .await
    .is(200);
    for page in [&page, &invited] {
        let (mut tab, _) = Tab::visit(&w, &handed_over(page, "A sign-in link to try")).await;
        let mut reply = tab
            .submit(
                &w,
                &[("email", "new@clinic.example"), ("password", password)],
            )
            .await;
        if reply.status == 200 {
            reply = tab.decide(&w, "allow").await;
        }
        let credentials =
            json!({"client_id": client_id, "client_secret": secret, "redirect_uri": CALLBACK});
        let token = w.exchange(&code_in(reply), credentials).await.data(201)["value"].text();
        w.public("GET /oauth/user")
            .bearer(&token)
            .api_key(&api_key)
            .await
            .is(200);
    }
    let made = ["client.created", "connection.created"];
    let invitation = ["user.created", "user.invited", "user_role.created"];
    assert_eq!(
        changes_by_administrator(&w).await,
        [&made[..], &made, &invitation].concat()
    );
}

#[tokio::test]
async fn a_secret_is_shown_once_to_one_browser_and_a_double_click_makes_one() {
    let w = World::new().await;
    let (mut console, mut other) = (
        Console::of(&w, "ADMIN").await,
        Console::of(&w, "ADMIN").await,
    );
    console.open(&format!("{CONNECTION}/new-secret")).await;
    let click = || {
        console
            .tab
            .post(&w, &[("keep_old_for", "0")])
            .header("Cookie", &console.tab.cookie)
    };
    let clicks = join_all([click().into_future(), click().into_future()]).await;
    let next = clicks[0].header("location");
    assert_eq!(clicks[1].header("location"), next);
    w.events("connection.secret_rotated", 1).await;

    assert!(
        !other
            .tab
            .go(&w, next)
            .await
            .is(200)
            .text
            .contains("Client secret")
    );
    let waiting =
        w.db.texts("SELECT encode(answer, 'escape') FROM submissions WHERE answer IS NOT NULL")
            .await;
    let secret = handed_over(&console.tab.go(&w, next).await, "Client secret");
    assert!(!waiting.is_empty() && !waiting.concat().contains(&secret) && !next.contains(&secret));
    assert!(!console.tab.reload(&w).await.is(200).text.contains(&secret));
    let code = w.code(json!({})).await;
    w.exchange(&code, json!({})).await.is(401);
    w.exchange(&code, json!({"client_secret": secret}))
        .await
        .is(201);
}

#[tokio::test]
async fn a_dangerous_change_first_says_whom_it_cuts_off() {
    let w = World::new().await;
    let (mut console, token) = (
        Console::of(&w, "ADMIN").await,
        w.doctor_at_clinic().await.access,
    );
    let call = || {
        w.gateway("GET /api/declarations")
            .bearer(&token)
            .api_key(&w["MIS_API_KEY"])
    };

    let warned = console
        .send(
            "/clients/$MIS_ID/broker-scopes",
            &[("broker_scopes.declaration:read", "")],
        )
        .await;
    let warning = between(&warned.text, "Whom this cuts off", NOT_YET).unwrap();
    assert!(
        warning.contains("declaration:read")
            && warning.contains("Клініка")
            && !warning.contains("Аптека")
    );
    let warned_again = console
        .submit(&warned, &[("broker_scopes.employee:read", "")])
        .await
        .says(NOT_YET);
    call().await.is(200);
    console
        .submit(&warned_again, &[])
        .await
        .says("The change is saved");
    call().await.with("reason", "broker_scope_missing");
    console
        .send(
            "/clients/$MIS_ID/broker-scopes",
            &[("broker_scopes", "declaration:read")],
        )
        .await
        .says("is saved");
    call().await.is(200);

    let (role, kind) = (
        w.id_of("role", "DOCTOR").await,
        w.id_of("client_type", "MSP").await,
    );
    for (path, changes, named) in [
        ("/clients/$MIS_ID/block".to_owned(), &[][..], "Клініка"),
        ("/clients/$CLINIC_ID/end-sessions".into(), &[], "Демо-лікар"),
        (
            "/clients/$CLINIC_ID/edit".into(),
            &[("redirect_match", "exact")],
            "Клініка",
        ),
        (format!("{CONNECTION}/delete"), &[], "Демо-лікар"),
        (
            format!("{CONNECTION}/edit"),
            &[("redirect_uris", CALLBACK)],
            "Клініка",
        ),
        ("/users/$DOCTOR_ID/block".into(), &[], "Клініка"),
        ("/users/$DOCTOR_ID/delete".into(), &[], "Клініка"),
        (
            format!("/roles/{role}/edit"),
            &[("scope.declaration:read", "")],
            "Демо-лікар",
        ),
        (
            format!("/types/{kind}/edit"),
            &[("scope.declaration:read", "")],
            "Клініка",
        ),
    ] {
        let form = console.open(&path).await;
        console.tab.hidden.retain(|(name, _)| name != "confirmed");
        let page = console.submit(&form, changes).await.is(200);
        assert!(
            between(&page.text, "Whom this cuts off", NOT_YET)
                .unwrap()
                .contains(named),
            "{path}"
        );
    }
    call().await.is(200);
    assert_eq!(changes_by_administrator(&w).await, ["client.updated"; 2]);
}

#[tokio::test]
async fn a_form_that_is_sent_as_it_was_shown_loses_nothing() {
    let w = World::new().await;
    let odd =
        json!({"name": "Ім’я \"в лапках\" <b>", "nested": {"list": [1, null, "</textarea>"]}});
    w.change_user("DOCTOR", json!({"settings": odd, "tax_id": "1234567890"}))
        .await
        .is(200);
    let private =
        json!({"access_type": "DIRECT", "broker_scopes": "b:read a:read", "other": {"kept": true}});
    w.change_client(
        "MIS",
        json!({"settings": odd, "priv_settings": private, "user_id": w["DOCTOR_ID"]}),
    )
    .await;
    let (role, kind) = (
        w.id_of("role", "DOCTOR").await,
        w.id_of("client_type", "PIS").await,
    );
    let relationship = w.relationship("CONFIDANT").await.replace("/admin", "");
    let mut console = Console::of(&w, "ADMIN").await;
    for (record, form) in [
        (
            "/users/$DOCTOR_ID".to_owned(),
            "/users/$DOCTOR_ID/edit".to_owned(),
        ),
        ("/clients/$MIS_ID".into(), "/clients/$MIS_ID/edit".into()),
        (
            "/clients/$MIS_ID".into(),
            "/clients/$MIS_ID/broker-scopes".into(),
        ),
        (
            "/clients/$FRONT_END_ID".into(),
            "/clients/$FRONT_END_ID/edit".into(),
        ),
        (CONNECTION.into(), format!("{CONNECTION}/edit")),
        (format!("/roles/{role}"), format!("/roles/{role}/edit")),
        (
            format!("/client_types/{kind}"),
            format!("/types/{kind}/edit"),
        ),
        (
            relationship.clone(),
            relationship.replace("confidant_relationships", "confidants") + "/edit",
        ),
    ] {
        let timeless = |record: Value| merged(record, json!({"updated_at": null}));
        let before = timeless(stored(&w, &record).await);
        console.send(&form, &[]).await.says("The change is saved");
        assert_eq!(timeless(stored(&w, &record).await), before, "{form}");
    }
}

#[tokio::test]
async fn a_mistake_is_shown_at_its_field_and_nothing_is_made_or_lost() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let typed = [
        ("name", "МІС «Нова»"),
        ("redirect_uris", "not a URI"),
        ("broker_scopes.employee:read", "on"),
    ];
    let page = console
        .send("/clients/new-mis", &typed)
        .await
        .is(422)
        .says("Check the fields");
    assert!(
        between(&page.text, r#"id="redirect_uris""#, ">")
            .unwrap()
            .contains("aria-invalid")
    );
    assert!(
        typed
            .iter()
            .all(|(name, value)| filled_in(&page)[*name] == *value)
    );

    let role = w.id_of("role", "DOCTOR").await;
    let inviting = |client| {
        [
            ("email", "new@clinic.example"),
            ("client_id", client),
            ("role_id", role.as_str()),
        ]
    };
    console
        .send("/users/invite", &inviting("МІС"))
        .await
        .is(422)
        .says("Several match");
    console
        .send("/users/invite", &inviting("no such clinic"))
        .await
        .is(422)
        .says("Nothing matches");
    console
        .send("/users/invite", &inviting(NOTHING))
        .await
        .is(422)
        .says("Nothing matches");
    console
        .send("/users/$DOCTOR_ID/edit", &[("settings", "{")])
        .await
        .is(422);
    console
        .send("/users/$DOCTOR_ID/edit", &[("settings", "[1]")])
        .await
        .is(422);
    console
        .send("/users/$DOCTOR_ID/edit", &[("name", "a\0b")])
        .await
        .is(422);
    console
        .send("/users/$DOCTOR_ID/edit", &[("email", "$ADMIN_EMAIL")])
        .await
        .is(422)
        .says("like this already");
    console
        .send("/clients/$CLINIC_ID/delete", &[])
        .await
        .is(409)
        .says("Other records depend");
    // Connecting again would replace the secret, which needs another scope.
    let again = [("consumer_id", "$MIS_ID"), ("redirect_uris", CALLBACK)];
    console
        .send("/clients/$CLINIC_ID/connect", &again)
        .await
        .is(422);
    w.doctor_at_clinic().await;
    assert_eq!(changes_by_administrator(&w).await, [""; 0]);
}

#[tokio::test]
async fn with_a_mail_server_the_invitation_goes_to_the_employee_alone() {
    let (mail, w) = MailServer::with_world(&[]).await;
    let mut console = Console::of(&w, "ADMIN").await;
    let role = w.id_of("role", "DOCTOR").await;
    let inviting = |email| {
        [
            ("email", email),
            ("client_id", "$CLINIC_ID"),
            ("role_id", role.as_str()),
        ]
    };
    let page = console
        .change("/users/invite", &inviting("new@clinic.example"))
        .await
        .says("on its way by mail");
    assert!(!page.text.contains("token="));
    console
        .change("/users/invite", &inviting("$PHARMACIST_EMAIL"))
        .await
        .says("had an account already");
    assert_eq!(mail.only(&w).await.to, "new@clinic.example");
    w.admin("GET /admin/users/$PHARMACIST_ID/roles?client_id=$CLINIC_ID")
        .await
        .entries(1);
}
