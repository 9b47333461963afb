//! What the front end, an MIS, the gateway and an administrator do. Names such as `DOCTOR` are the
//! demo's.

use super::{Call, Text, Value, World, json, merged};

pub const CLINIC_SCOPE: &str = "client:read connection:read declaration:read";

/// What an exchange gave.
pub struct Tokens {
    pub access: String,
    pub refresh: String,
    pub data: Value,
}

impl From<Value> for Tokens {
    fn from(data: Value) -> Self {
        Self {
            access: data["value"].text(),
            refresh: data["details"]["refresh_token"].text(),
            data,
        }
    }
}

impl World {
    pub fn of(&self, who: &str, what: &str) -> &String {
        &self[&format!("{who}_{what}")]
    }

    /// A password login at the front end, with some fields changed.
    pub fn login(&self, user: &str, changes: Value) -> Call {
        let usual = json!({
            "grant_type": "password", "email": self.of(user, "EMAIL"), "password": self.of(user, "PASSWORD"),
            "client_id": self["FRONT_END_ID"], "scope": "app:authorize",
        });
        self.public("POST /auth/login")
            .json(json!({"token": merged(usual, changes)}))
    }

    /// A login token without the time that a password takes.
    pub async fn token_for(&self, user: &str, client: &str, scope: &str) -> String {
        let body = json!({"token": {"client_id": self.of(client, "ID"), "scope": scope}});
        self.admin(&format!("POST /admin/users/${user}_ID/tokens/access"))
            .json(body)
            .await
            .data(201)["value"]
            .text()
    }

    pub async fn at_front_end(&self, user: &str) -> String {
        self.token_for(user, "FRONT_END", "app:authorize").await
    }

    pub async fn admin_token(&self) -> String {
        self.token_for("ADMIN", "ADMIN_CLIENT", &self["ADMIN_SCOPE"])
            .await
    }

    /// An approval of the clinic, with some fields changed.
    pub fn approve(&self, login_token: &str, changes: Value) -> Call {
        let usual = json!({"client_id": self["CLINIC_ID"], "redirect_uri": self["REDIRECT_URI"], "scope": CLINIC_SCOPE});
        self.public("POST /oauth/apps/authorize")
            .bearer(login_token)
            .json(json!({"app": merged(usual, changes)}))
    }

    /// The doctor's code.
    pub async fn code(&self, changes: Value) -> String {
        self.approve(&self.at_front_end("DOCTOR").await, changes)
            .await
            .data(201)["value"]
            .text()
    }

    fn grant(&self, fields: Value, changes: Value) -> Call {
        let usual = merged(self.credentials("CLINIC"), fields);
        self.public("POST /oauth/tokens")
            .json(json!({"token": merged(usual, changes)}))
    }

    pub fn credentials(&self, client: &str) -> Value {
        json!({"client_id": self.of(client, "ID"), "client_secret": self.of(client, "SECRET")})
    }

    pub fn exchange(&self, code: &str, changes: Value) -> Call {
        self.grant(
            json!({"grant_type": "authorization_code", "code": code, "redirect_uri": self["REDIRECT_URI"]}),
            changes,
        )
    }

    pub fn refresh(&self, token: &str, changes: Value) -> Call {
        self.grant(
            json!({"grant_type": "refresh_token", "refresh_token": token}),
            changes,
        )
    }

    /// The whole flow, from a login token to the client's tokens.
    pub async fn sign_in_with(&self, login_token: &str, client: &str, scope: &str) -> Tokens {
        let code = self
            .approve(
                login_token,
                json!({"client_id": self.of(client, "ID"), "scope": scope}),
            )
            .await
            .data(201);
        self.exchange(&code["value"].text(), self.credentials(client))
            .await
            .data(201)
            .into()
    }

    pub async fn sign_in(&self, user: &str, client: &str, scope: &str) -> Tokens {
        self.sign_in_with(&self.at_front_end(user).await, client, scope)
            .await
    }

    pub async fn doctor_at_clinic(&self) -> Tokens {
        self.sign_in("DOCTOR", "CLINIC", CLINIC_SCOPE).await
    }

    /// A confidant's login for the patient.
    pub fn login_for_patient(&self, confidant: &str) -> Call {
        self.login(
            confidant,
            json!({"on_behalf_of_person_id": self["PATIENT_PERSON_ID"]}),
        )
    }

    /// A call that the clinic's MIS brokers.
    pub fn via_mis(&self, route: &str, token: &str) -> Call {
        self.public(route)
            .bearer(token)
            .api_key(&self["MIS_API_KEY"])
    }

    /// Whom a token is for; refused if it is not alive.
    pub fn whoami(&self, token: &str) -> Call {
        self.via_mis("GET /oauth/user", token)
    }

    /// What a proxy asks about a call to the API behind it.
    pub fn gateway(&self, route: &str) -> Call {
        let (method, uri) = route.split_once(' ').unwrap();
        self.private("GET /gateway/check")
            .header("X-Forwarded-Method", method)
            .header("X-Forwarded-Uri", uri)
    }

    pub async fn change_client(&self, client: &str, fields: Value) -> Value {
        self.admin(&format!("PATCH /admin/clients/${client}_ID"))
            .json(json!({"client": fields}))
            .await
            .data(200)
    }

    pub async fn set_broker_scopes(&self, client: &str, scopes: impl Into<Value>) {
        let priv_settings = json!({"access_type": "DIRECT", "broker_scopes": scopes.into()});
        self.change_client(client, json!({"priv_settings": priv_settings}))
            .await;
    }

    pub async fn block_client(&self, client: &str, is_blocked: bool) {
        self.change_client(client, json!({"is_blocked": is_blocked}))
            .await;
    }

    /// `action` is `block` or `unblock`.
    pub async fn act_on_user(&self, user: &str, action: &str) {
        self.admin(&format!("PATCH /admin/users/${user}_ID/actions/{action}"))
            .await
            .is(200);
    }

    /// The id of a stock `role` or `client_type`.
    pub async fn id_of(&self, kind: &str, name: &str) -> String {
        self.admin(&format!("GET /admin/{kind}s?name={name}"))
            .await
            .entries(1)[0]["id"]
            .text()
    }

    pub async fn change_stock(&self, kind: &str, name: &str, fields: Value) {
        let route = format!("PATCH /admin/{kind}s/{}", self.id_of(kind, name).await);
        self.admin(&route).json(json!({kind: fields})).await.is(200);
    }

    /// At each of the three places that cap the doctor's token at the clinic.
    pub async fn allow_doctor(&self, scope: &str) {
        self.change_stock("role", "DOCTOR", json!({"scope": scope}))
            .await;
        self.change_stock("client_type", "MSP", json!({"scope": scope}))
            .await;
        self.set_broker_scopes("MIS", scope).await;
    }

    pub async fn give_role(&self, user: &str, client: &str, role: &str) -> Value {
        let body = json!({"user_role": {"client_id": self.of(client, "ID"), "role_id": self.id_of("role", role).await}});
        self.admin(&format!("POST /admin/users/${user}_ID/roles"))
            .json(body)
            .await
            .data(201)
    }

    pub fn connect(&self, client: &str, consumer: &str, redirect_uri: &str) -> Call {
        let body = json!({"consumer_id": self.of(consumer, "ID"), "redirect_uri": redirect_uri});
        self.admin(&format!("PUT /admin/clients/${client}_ID/connections"))
            .json(body)
    }

    pub fn change_connection(&self, fields: Value) -> Call {
        self.admin("PATCH /admin/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID")
            .json(fields)
    }

    /// The path of the first entry of an administration's list.
    pub async fn first_of(&self, list: &str) -> String {
        let id = self.admin(&format!("GET {list}")).await.data(200)[0]["id"].text();
        format!("{}/{id}", list.split('?').next().unwrap())
    }

    pub async fn relationship(&self, confidant: &str) -> String {
        self.first_of(&format!(
            "/admin/confidant_relationships?confidant_person_id=${confidant}_PERSON_ID"
        ))
        .await
    }

    pub async fn change_relationship(&self, confidant: &str, fields: Value) {
        let route = format!("PATCH {}", self.relationship(confidant).await);
        self.admin(&route)
            .json(json!({"relationship": fields}))
            .await
            .is(200);
    }

    pub fn forget_password(&self, email: &str) -> Call {
        self.public("POST /auth/recover")
            .json(json!({"email": email}))
    }

    pub fn choose_password(&self, token: &str, password: &str) -> Call {
        self.public("POST /auth/recover/password")
            .json(json!({"token": token, "password": password}))
    }

    pub fn change_user(&self, user: &str, fields: Value) -> Call {
        self.admin(&format!("PATCH /admin/users/${user}_ID"))
            .json(json!({"user": fields}))
    }

    pub async fn events(&self, action: &str, total: u64) -> Value {
        self.admin(&format!("GET /admin/audit_events?action={action}"))
            .await
            .entries(total)
    }
}
