//! Each preview against what its change then does: the users that it lists are those whose call or
//! refresh stops working.

use std::collections::BTreeSet;

use crate::support::console::{Console, between, handed_over};
use crate::support::passkey::Device;
use crate::support::tab::Tab;
use crate::support::*;

const NOT_YET: &str = "Nothing is changed yet";
const CONNECTION: &str = "/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID";
const USERS: [&str; 5] = ["ADMIN", "DOCTOR", "PHARMACIST", "PATIENT", "CONFIDANT"];

/// A user's session at a client.
struct Worker {
    user: &'static str,
    tokens: Tokens,
    credentials: Value,
    api_key: String,
}

impl Worker {
    /// Its call passes with its one scope, and so does a refresh.
    async fn works(&self, w: &World) -> bool {
        let call = |token| {
            w.public("GET /clients")
                .bearer(token)
                .api_key(&self.api_key)
        };
        let refreshed = w
            .refresh(&self.tokens.refresh, self.credentials.clone())
            .await;
        refreshed.status == 201 && call(&self.tokens.access).await.status == 200
    }
}

/// The doctor and the pharmacist work at one clinic, each through another MIS. The patient and a
/// confidant use the patient's app.
struct Cast<'w> {
    w: &'w World,
    console: Console<'w>,
    workers: Vec<Worker>,
    secrets: [String; 2],
}

impl<'w> Cast<'w> {
    const SCOPE: &'static str = "client:read";

    async fn new(w: &'w World) -> Self {
        let scope = json!({"scope": format!("{} app:authorize other:read", Self::SCOPE)});
        for (kind, name) in [("role", "PATIENT"), ("client_type", "PIS")] {
            w.change_stock(kind, name, scope.clone()).await;
        }
        w.give_role("PHARMACIST", "CLINIC", "OWNER").await;
        let rival = w.connect("CLINIC", "SECOND_MIS", &w["REDIRECT_URI"]).await;
        Self {
            w,
            console: Console::of(w, "ADMIN").await,
            workers: Vec::new(),
            secrets: [w["CLINIC_SECRET"].clone(), rival.data(201)["secret"].text()],
        }
    }

    async fn sign_in(&mut self, user: &'static str) {
        let w = self.w;
        let login = match user {
            "CONFIDANT" => w.login_for_patient(user).await.data(201)["value"].text(),
            _ => w.at_front_end(user).await,
        };
        let (client, secret, mis) = match user {
            "DOCTOR" => ("CLINIC", &self.secrets[0], "MIS"),
            "PHARMACIST" => ("CLINIC", &self.secrets[1], "SECOND_MIS"),
            _ => ("PATIENT_APP", &w["PATIENT_APP_SECRET"], "MIS"),
        };
        let client_id = w.of(client, "ID");
        let scope = match client {
            "CLINIC" => CLINIC_SCOPE,
            _ => Self::SCOPE,
        };
        let approval = json!({"client_id": client_id, "scope": scope});
        let code = w.approve(&login, approval).await.data(201)["value"].text();
        let credentials = json!({"client_id": client_id, "client_secret": secret});
        let worker = Worker {
            user,
            tokens: w
                .exchange(&code, credentials.clone())
                .await
                .data(201)
                .into(),
            credentials,
            api_key: w.of(mis, "API_KEY").clone(),
        };
        assert!(worker.works(w).await, "{user}");
        self.workers.push(worker);
    }

    /// Signs in those of `users` who have no session that works.
    async fn gather(&mut self, users: &[&'static str]) {
        for user in users {
            if !self.workers.iter().any(|worker| worker.user == *user) {
                self.sign_in(user).await;
            }
        }
    }

    /// Confirms the change, and returns its last page and the users whom its preview listed.
    async fn confirm(
        &mut self,
        path: &str,
        fields: &[(&str, &str)],
    ) -> (Reply, BTreeSet<&'static str>) {
        let form = self.console.open(path).await.is(200);
        self.console
            .tab
            .hidden
            .retain(|(name, _)| name != "confirmed");
        let page = self.console.submit(&form, fields).await.says(NOT_YET);
        let preview = between(&page.text, "Whom this cuts off", NOT_YET).unwrap();
        let is_listed = |user: &&str| preview.contains(self.w.of(user, "ID"));
        let listed = USERS.into_iter().filter(is_listed).collect();
        let password = fields.iter().filter(|(name, _)| *name == "password");
        let done = self
            .console
            .submit(&page, &password.copied().collect::<Vec<_>>())
            .await;
        (done.says(r#"class="note done""#), listed)
    }

    async fn check(&mut self, path: &str, fields: &[(&str, &str)], expected: &[&'static str]) {
        let (done, listed) = self.confirm(path, fields).await;
        // The clinic's MIS is given its new secret, as the preview says that it must be.
        if path.starts_with(CONNECTION) && path.ends_with("new-secret") {
            self.secrets[0] = handed_over(&done, "Client secret");
            for worker in self.workers.iter_mut().filter(|one| one.user == "DOCTOR") {
                worker.credentials["client_secret"] = json!(self.secrets[0]);
            }
        }
        let mut cut_off = BTreeSet::new();
        for worker in &self.workers {
            if !worker.works(self.w).await {
                cut_off.insert(worker.user);
            }
        }
        self.workers.retain(|worker| !cut_off.contains(worker.user));
        assert_eq!(listed, cut_off, "{path} {fields:?}");
        assert_eq!(
            listed,
            expected.iter().copied().collect(),
            "{path} {fields:?}"
        );
    }

    /// The console's path of the first record in one of the API's lists.
    async fn first(&self, list: &str) -> String {
        let path = self.w.first_of(&format!("/admin{list}")).await;
        self.w.expand(&path).replace("/admin", "")
    }
}

type Case<'a> = (&'a str, &'a [(&'a str, &'a str)], &'a [&'static str]);

#[tokio::test]
async fn of_clients_connections_roles_and_types() {
    let w = World::new().await;
    let mut cast = Cast::new(&w).await;
    let role = format!("/roles/{}/edit", w.id_of("role", "DOCTOR").await);
    let kind = format!("/types/{}/edit", w.id_of("client_type", "MSP").await);
    let key = cast.first("/clients/$MIS_ID/connections").await;
    let rivals_key = cast.first("/clients/$SECOND_MIS_ID/connections").await;
    let [edit, new_secret] = ["edit", "new-secret"].map(|action| format!("{CONNECTION}/{action}"));
    let both = &["DOCTOR", "PHARMACIST"];
    let at_once = ("keep_old_for", "0");
    let without_scopes =
        ["client", "connection", "declaration"].map(|of| format!("scope.{of}:read"));
    let without_scopes = without_scopes.each_ref().map(|name| (name.as_str(), ""));
    let method = "token_endpoint_auth_method";

    // The cases that `restore` cannot undo come last.
    w.allow_grants("PATIENT_APP", &["password"]).await;
    let cases: [Case; 16] = [
        (
            "/clients/$PATIENT_APP_ID/edit",
            &[("allowed_grant_types", "")],
            &[],
        ),
        ("/clients/$MIS_ID/block", &[], &["DOCTOR"]),
        ("/clients/$CLINIC_ID/block", &[], both),
        ("/clients/$MIS_ID/end-sessions", &[], &["DOCTOR"]),
        ("/clients/$CLINIC_ID/end-sessions", &[], both),
        (
            "/clients/$MIS_ID/broker-scopes",
            &[("broker_scopes.client:read", "")],
            &["DOCTOR"],
        ),
        (
            "/clients/$CLINIC_ID/edit",
            &[("redirect_match", "exact")],
            &[],
        ),
        (
            "/clients/$PATIENT_APP_ID/edit",
            &[(method, "none")],
            &["PATIENT"],
        ),
        (&role, &without_scopes, &["DOCTOR"]),
        (&kind, &without_scopes, both),
        (&new_secret, &[at_once], &[]),
        (&new_secret, &[at_once, ("end_sessions", "on")], &["DOCTOR"]),
        (&edit, &[("redirect_uris", "https://mis.example/new")], &[]),
        (&format!("{key}/new-secret"), &[at_once], &["DOCTOR"]),
        (&format!("{rivals_key}/delete"), &[], &["PHARMACIST"]),
        ("/clients/$PATIENT_APP_ID/block", &[], &["PATIENT"]),
    ];
    let restore = w.expand(&format!(
        "UPDATE clients SET is_blocked = false, priv_settings = priv_settings - '{method}';
         UPDATE clients SET priv_settings = priv_settings || '{{\"broker_scopes\": \"{CLINIC_SCOPE}\"}}'
         WHERE id = '$MIS_ID';
         UPDATE roles SET scope = '{CLINIC_SCOPE} other:read app:authorize' WHERE name = 'DOCTOR';
         UPDATE client_types SET scope = '{CLINIC_SCOPE} other:read' WHERE name = 'MSP'"
    ));
    for (index, (path, fields, expected)) in cases.into_iter().enumerate() {
        if index < 13 {
            w.db.execute(&restore).await.unwrap();
            cast.gather(&["DOCTOR", "PHARMACIST", "PATIENT"]).await;
        }
        cast.check(path, fields, expected).await;
    }
}

#[tokio::test]
async fn of_flags_passkeys_and_changes_of_kind() {
    let w = World::new().await;
    let (mut tab, _) = Tab::visit(&w, "/account/passkeys?ui_locales=en").await;
    tab.log_in(&w, "PATIENT").await;
    tab.add_passkey(&w, &mut Device::new(), "Phone").await;
    let mut cast = Cast::new(&w).await;
    let passkey = cast.first("/users/$PATIENT_ID/passkeys").await;
    let own = cast.first("/clients/$PATIENT_APP_ID/connections").await;
    let relationship = w.relationship("CONFIDANT").await;
    let relationship = relationship.replace("/admin/confidant_relationships", "/confidants");
    let type_form = async |name| format!("/types/{}/edit", w.id_of("client_type", name).await);
    let other_type = w.id_of("client_type", "Auth_FE").await;
    let retyped = [
        ("client_type_id", other_type.as_str()),
        ("access_type", "DIRECT"),
    ];
    let end_too = [("keep_old_for", "0"), ("end_sessions", "on")];
    let (pair, both) = (&["PATIENT", "CONFIDANT"], &["DOCTOR", "PHARMACIST"]);

    // The cases that `restore` cannot undo come last.
    let cases: [Case; 7] = [
        (&format!("{passkey}/delete"), &[], &["PATIENT"]),
        (
            &type_form("PIS").await,
            &[("allow_confidants", "")],
            &["CONFIDANT"],
        ),
        (
            &type_form("MIS").await,
            &[("validate_broker_scopes", "")],
            both,
        ),
        (
            &format!("{relationship}/edit"),
            &[("verification_status", "NOT_VERIFIED")],
            &["CONFIDANT"],
        ),
        (&format!("{own}/new-secret"), &end_too, pair),
        (&format!("{CONNECTION}/delete"), &[], &["DOCTOR"]),
        ("/clients/$CLINIC_ID/edit", &retyped, &["PHARMACIST"]),
    ];
    let restore = "UPDATE client_types SET allow_confidants = true WHERE name = 'PIS';
                   UPDATE client_types SET validate_broker_scopes = true WHERE name = 'MIS';
                   UPDATE confidant_relationships SET verification_status = 'VERIFIED'";
    for (index, (path, fields, expected)) in cases.into_iter().enumerate() {
        if index < 5 {
            w.db.execute(restore).await.unwrap();
            cast.gather(&["DOCTOR", "PHARMACIST", "PATIENT", "CONFIDANT"])
                .await;
        }
        cast.check(path, fields, expected).await;
    }
}

#[tokio::test]
async fn of_users_and_what_belongs_to_them() {
    let w = World::new().await;
    let mut cast = Cast::new(&w).await;
    let everyone = &["DOCTOR", "PHARMACIST", "PATIENT", "CONFIDANT"];
    let pair = &["PATIENT", "CONFIDANT"];
    let relationship = w.relationship("CONFIDANT").await;
    let relationship = relationship.replace("/admin/confidant_relationships", "/confidants");
    let factor = w
        .require_factor(
            "PHARMACIST",
            json!({"type": "SMS", "factor": "+380501234567"}),
        )
        .await;
    let factor = w
        .expand(&factor)
        .replace("/admin", "")
        .replace("authentication_", "");
    let held = cast.first("/users/$DOCTOR_ID/roles").await;
    let held_globally = cast
        .first("/users/$PATIENT_ID/global_roles")
        .await
        .replace('_', "-");
    let password = [("password", "a kettle reads the timetable")];

    let cases: [Case; 10] = [
        ("/users/$PATIENT_ID/end-sessions", &[], pair),
        ("/users/$DOCTOR_ID/password", &password, &["DOCTOR"]),
        (
            "/users/$DOCTOR_ID/edit",
            &[("person_id", NOTHING)],
            &["DOCTOR"],
        ),
        ("/users/$DOCTOR_ID/block", &[], &["DOCTOR"]),
        (&format!("{factor}/disable"), &[], &["PHARMACIST"]),
        (&format!("{factor}/reset"), &[], &["PHARMACIST"]),
        ("/sessions/{session}/end", &[], &["DOCTOR"]),
        (
            "/approvals/{DOCTOR}/narrow",
            &[("scope.declaration:read", "")],
            &["DOCTOR"],
        ),
        ("/approvals/{CONFIDANT}/delete", &[], &["CONFIDANT"]),
        (
            &format!("{relationship}/edit"),
            &[("is_active", "")],
            &["CONFIDANT"],
        ),
    ];
    for (path, fields, expected) in cases {
        w.db.execute("UPDATE users SET is_blocked = false WHERE is_blocked")
            .await
            .unwrap();
        cast.gather(everyone).await;
        let id = async |query: &str| w.db.texts(&w.expand(query)).await.concat();
        let approval = "SELECT id::text FROM apps WHERE applicant_user_id =";
        let session = "SELECT id::text FROM session_facts
                       WHERE user_id = '$DOCTOR_ID' AND app_id IS NOT NULL AND end_reason IS NULL";
        let path = path
            .replace("{session}", &id(session).await)
            .replace("{DOCTOR}", &id(&format!("{approval} '$DOCTOR_ID'")).await)
            .replace(
                "{CONFIDANT}",
                &id(&format!("{approval} '$CONFIDANT_ID'")).await,
            );
        cast.check(&path, fields, expected).await;
    }

    w.change_relationship("CONFIDANT", json!({"is_active": true}))
        .await;
    for (path, expected) in [
        (format!("{relationship}/delete"), "CONFIDANT"),
        (format!("{held_globally}/delete"), "PATIENT"),
        (format!("{held}/delete"), "DOCTOR"),
        ("/users/$PHARMACIST_ID/delete".into(), "PHARMACIST"),
    ] {
        cast.gather(&[expected]).await;
        cast.check(&path, &[], &[expected]).await;
    }
}

#[tokio::test]
async fn of_the_administrators_client_and_of_what_cannot_be_deleted() {
    let w = World::new().await;
    let mut colleague = Console::holding(&w, "connection:refresh_secret").await;
    let form = colleague
        .open(&format!("{CONNECTION}/new-secret"))
        .await
        .is(200);
    assert!(!form.text.contains("End the sessions too"));

    let mut cast = Cast::new(&w).await;
    let (_, listed) = cast
        .confirm("/clients/$ADMIN_CLIENT_ID/end-sessions", &[])
        .await;
    assert_eq!(listed, ["PHARMACIST"].into());
    colleague.open("/").await.is(303);

    cast.gather(&["DOCTOR"]).await;
    let role = format!("/roles/{}", w.id_of("role", "DOCTOR").await);
    let kind = format!("/types/{}", w.id_of("client_type", "MSP").await);
    for record in [&role, &kind, "/clients/$CLINIC_ID"] {
        let page = cast
            .console
            .send(&format!("{record}/delete"), &[])
            .await
            .is(409);
        let dependents = between(&page.text, "What depends on it", NOT_YET).unwrap();
        assert!(dependents.contains(&w["DOCTOR_ID"]), "{record}");
    }
    assert!(cast.workers[0].works(&w).await);
}

#[tokio::test]
async fn of_a_second_administrators_type_and_its_client() {
    let w = World::new().await;
    let mut cast = Cast::new(&w).await;
    let kind = format!("/types/{}/edit", w.id_of("client_type", "PIS").await);
    cast.gather(&["PATIENT"]).await;
    // A new name cuts no one off, and asks for nothing.
    let renamed = cast.console.send(&kind, &[("name", "Desk")]).await;
    renamed.says(r#"class="note done""#);
    assert!(cast.workers[0].works(&w).await);

    let page = cast.console.send(&kind, &[("is_admin", "on")]).await;
    let gainers = between(&page.text, "Who gains power", NOT_YET).unwrap();
    assert!(gainers.contains(&w["PATIENT_ID"]));
    cast.console.submit(&page, &[]).await.is(200);
    let listing = w.public("GET /admin/clients");
    listing.bearer(&cast.workers[0].tokens.access).await.is(200);

    w.give_role("PHARMACIST", "PATIENT_APP", "OWNER").await;
    let mut colleague = Console::of(&w, "PHARMACIST").await;
    for (path, fields) in [
        ("/clients/$PATIENT_APP_ID/block", &[][..]),
        (&kind, &[("is_admin", "")]),
    ] {
        w.block_client("PATIENT_APP", false).await;
        colleague.open("/").await.is(200);
        let (_, listed) = cast.confirm(path, fields).await;
        assert_eq!(listed, ["PATIENT", "PHARMACIST"].into(), "{path}");
        colleague.open("/").await.is(403);
        let listing = w.public("GET /admin/clients");
        assert!(listing.bearer(&cast.workers[0].tokens.access).await.status >= 400);
    }
}
