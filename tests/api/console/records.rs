//! Each kind of record is managed in the console, from its creation to its end.

use super::changes::{CALLBACK, NOT_YET, changes_by_administrator, stored};
use crate::support::console::Console;
use crate::support::*;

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
