//! What the console's forms do.

use crate::support::console::{Console, between, filled_in, handed_over};
use crate::support::servers::smtp::MailServer;
use crate::support::tab::{Tab, code_in};
use crate::support::*;

const NOT_YET: &str = "Nothing is changed yet";
const CALLBACK: &str = "https://mis.example/callback";
const CONNECTION: &str = "/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID";

async fn stored(w: &World, path: &str) -> Value {
    w.admin(&format!("GET /admin{path}")).await.data(200)
}

/// All but its sign-in.
async fn changes_by_administrator(w: &World) -> Vec<String> {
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

#[tokio::test]
async fn a_client_is_managed_from_start_to_end() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    console
        .change(
            "/types/new",
            &[
                ("name", "PORTAL"),
                ("scope.user:read", "on"),
                ("scope", "news:read"),
            ],
        )
        .await;
    let kind = console.id();
    console
        .change(
            &format!("/types/{kind}/edit"),
            &[("allow_confidants", "on"), ("scope.user:read", "")],
        )
        .await;
    let changed = stored(&w, &format!("/client_types/{kind}")).await;
    assert_eq!(
        (&changed["scope"], &changed["allow_confidants"]),
        (&json!("news:read"), &json!(true))
    );

    console
        .change(
            "/clients/new",
            &[("name", "Portal"), ("client_type_id", &kind)],
        )
        .await;
    let client = format!("/clients/{}", console.id());
    console
        .change(
            &format!("{client}/edit"),
            &[("name", "News"), ("allowed_grant_types", "password")],
        )
        .await;
    console
        .change(&format!("{client}/block"), &[("block_reason", "Unpaid")])
        .await
        .says("Unpaid");
    let changed = stored(&w, &client).await;
    assert_eq!(
        (&changed["name"], &changed["is_blocked"]),
        (&json!("News"), &json!(true))
    );
    assert_eq!(
        changed["priv_settings"]["allowed_grant_types"],
        json!(["password"])
    );
    console.change(&format!("{client}/unblock"), &[]).await;
    assert_eq!(stored(&w, &client).await["is_blocked"], false);

    console
        .change(&format!("{client}/connect"), &[("redirect_uris", CALLBACK)])
        .await
        .says("Client secret");
    let connection = w
        .first_of(&format!("/admin{client}/connections"))
        .await
        .replace("/admin", "");
    let uris = format!("{CALLBACK}\r\n\r\n{CALLBACK}/2\r\n");
    console
        .change(
            &format!("{connection}/edit"),
            &[
                ("redirect_uris", &uris),
                ("backchannel_logout_uri", CALLBACK),
            ],
        )
        .await;
    let changed = stored(&w, &connection).await;
    assert_eq!(
        changed["redirect_uris"],
        json!([CALLBACK, format!("{CALLBACK}/2")])
    );
    assert_eq!(changed["backchannel_logout_uri"], CALLBACK);
    for record in [connection, client, format!("/types/{kind}")] {
        console.change(&format!("{record}/delete"), &[]).await;
    }
    let mut actions = changes_by_administrator(&w).await;
    actions.dedup();
    assert_eq!(
        actions.join(" "),
        "client_type.created client_type.updated client.created client.updated connection.created \
         connection.updated connection.deleted client.deleted client_type.deleted"
    );
}

#[tokio::test]
async fn a_user_is_managed_from_start_to_end() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    console
        .change(
            "/roles/new",
            &[("name", "CLERK"), ("scope.employee:read", "on")],
        )
        .await;
    let role = console.id();
    console
        .change(
            &format!("/roles/{role}/edit"),
            &[("scope.division:read", "on")],
        )
        .await;
    assert_eq!(
        stored(&w, &format!("/roles/{role}")).await["scope"],
        "employee:read division:read"
    );

    console
        .change(
            "/users/new",
            &[("email", "clerk@clinic.example"), ("name", "Писар")],
        )
        .await;
    let user = format!("/users/{}", console.id());
    let first = async |list: &str| stored(&w, &format!("{user}/{list}")).await[0]["id"].text();
    let mut act = async |action: &str, fields: &[(&str, &str)]| {
        console.change(&format!("{user}/{action}"), fields).await
    };
    act("edit", &[("tax_id", "1234567890")])
        .await
        .says("<h1>Писар</h1>")
        .says("1234567890");
    act("invite", &[]).await.says("/recover/password?token=");
    act("password", &[("password", " spaces count too ")]).await;
    let login = || {
        w.login(
            "DOCTOR",
            json!({"email": "clerk@clinic.example", "password": " spaces count too "}),
        )
    };
    act("block", &[]).await;
    login().await.with("reason", "user_blocked");
    act("unblock", &[]).await;
    login().await.is(201);
    act(
        "roles/new",
        &[("client_id", "Здоров'я"), ("role_id", &role)],
    )
    .await
    .says("CLERK");
    act(&format!("roles/{}/delete", first("roles").await), &[]).await;
    act("global-roles/new", &[("role_id", &role)])
        .await
        .says("Global roles");
    act(
        &format!("global-roles/{}/delete", first("global_roles").await),
        &[],
    )
    .await;
    act("factors/new", &[("type", "TOTP")])
        .await
        .says("Not set up yet");
    for action in ["disable", "enable", "reset"] {
        act(
            &format!("factors/{}/{action}", first("authentication_factors").await),
            &[],
        )
        .await;
    }
    act("delete", &[]).await;
    console.change(&format!("/roles/{role}/delete"), &[]).await;
    assert_eq!(
        changes_by_administrator(&w).await.join(" "),
        "role.created role.updated user.created user.invited user.updated user.invited user.password_changed \
         user.updated user.blocked user.unblocked user_role.created user_role.deleted global_user_role.created \
         global_user_role.deleted authentication_factor.created authentication_factor.disabled \
         authentication_factor.enabled authentication_factor.reset user.deleted role.deleted"
    );
}

#[tokio::test]
async fn a_confidant_is_named_by_their_account_and_can_be_ended() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let people = [
        ("person_id", "$PATIENT_EMAIL"),
        ("confidant_person_id", "Демо-лікар"),
    ];
    console
        .change(
            "/confidants/new",
            &[people[0], people[1], ("verification_status", "VERIFIED")],
        )
        .await;
    let path = format!("/confidants/{}", console.id());
    w.login_for_patient("DOCTOR").await.is(201);
    console
        .open("/users/$DOCTOR_ID")
        .await
        .says("Acts for")
        .says("Демо-пацієнт");
    let warned = console
        .send(&format!("{path}/edit"), &[("is_active", "")])
        .await
        .says(NOT_YET);
    console.submit(&warned, &[]).await.says("Ended");
    assert_ne!(w.login_for_patient("DOCTOR").await.status, 201);
    console.change(&format!("{path}/delete"), &[]).await;
    let expected =
        ["created", "updated", "deleted"].map(|change| format!("confidant_relationship.{change}"));
    assert_eq!(changes_by_administrator(&w).await, expected);
}

#[tokio::test]
async fn each_way_to_end_access_holds_from_the_next_call() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    for (start, link, changes) in [
        ("/sessions?client_id=$CLINIC_ID", "End", &[][..]),
        ("/users/$DOCTOR_ID", "End sessions", &[]),
        ("/clients/$CLINIC_ID", "End sessions", &[]),
        ("/approvals?user_id=$DOCTOR_ID", "Revoke", &[]),
        (
            "/approvals/{id}",
            "Narrow the approval",
            &[("scope.declaration:read", "")],
        ),
    ] {
        let token = w.doctor_at_clinic().await.access;
        let approval = stored(&w, "/apps?client_id=$CLINIC_ID").await[0]["id"].text();
        let page = console.open(&start.replace("{id}", &approval)).await;
        let form = console.follow(&page, link).await.says(NOT_YET);
        w.whoami(&token).await.is(200);
        let (before, mut page) = (
            w.actions_of("ADMIN").await.len(),
            console.submit(&form, changes).await,
        );
        if !changes.is_empty() {
            page = console.submit(&page, &[]).await;
        }
        page.says("The change is saved");
        w.whoami(&token).await.is(401);
        assert!(w.actions_of("ADMIN").await.len() > before, "{start}");
    }
}
