//! Administrators and programs that hold only some scopes.

use crate::support::console::HELP_DESK;
use crate::support::*;

/// A credential for the administration, and the listener that takes it.
pub enum Staff {
    Token(String),
    Key(String),
}

impl Staff {
    pub fn call(&self, w: &World, route: &str) -> Call {
        match self {
            Self::Token(token) => w.public(route).bearer(token),
            Self::Key(key) => w.private(route).header("X-Service-Key", key),
        }
    }

    /// `$NAME`s count in the fields too.
    pub async fn send(&self, w: &World, route: &str, fields: &Value) -> Reply {
        let body = w.expand(&wrapped(route, fields).to_string());
        self.call(w, route).body(body).await
    }
}

/// The key of the settings, which has no limit.
pub fn shared_key() -> Staff {
    Staff::Key(SERVICE_KEY.into())
}

/// The fields in the wrapper that the route wants, if it wants one.
pub fn wrapped(route: &str, fields: &Value) -> Value {
    let has = |part| route.contains(part);
    let wrapper = match route.split('/').nth(2).unwrap() {
        _ if has("/connections") || has("/authentication_factors") => return fields.clone(),
        "users" if has("/roles") => "user_role",
        "users" if has("/global_roles") => "global_user_role",
        "users" if has("/tokens") => "token",
        "confidant_relationships" => "relationship",
        list => list.trim_end_matches('s'),
    };
    json!({wrapper: fields})
}

impl World {
    pub async fn create(&self, kind: &str, fields: Value) -> String {
        let call = self.admin(&format!("POST /admin/{kind}s"));
        call.json(json!({kind: fields})).await.data(201)["id"].text()
    }

    /// Makes the demo's pharmacist an administrator with only these scopes.
    pub async fn help_desk(&self, scope: &str) -> Staff {
        self.create("role", json!({"name": HELP_DESK, "scope": scope}))
            .await;
        self.give_role("PHARMACIST", "ADMIN_CLIENT", HELP_DESK)
            .await;
        Staff::Token(self.token_for("PHARMACIST", "ADMIN_CLIENT", scope).await)
    }

    pub async fn named_key(&self, name: &str, scope: &str) -> Staff {
        let fields = json!({"service_key": {"name": name, "scope": scope}});
        let created = self.admin("POST /admin/service_keys").json(fields).await;
        Staff::Key(created.data(201)["key"].text())
    }

    /// A client of the administrators' type that acts for itself. Returns its connection.
    pub async fn service_client(&self, service_scopes: Option<&str>) -> Value {
        let priv_settings = json!({
            "access_type": "DIRECT", "allowed_grant_types": ["client_credentials"],
            "service_scopes": service_scopes,
        });
        let fields = json!({
            "name": "Job", "client_type_id": self.id_of("client_type", "MITHRIL ADMIN").await,
            "priv_settings": priv_settings,
        });
        let id = self.create("client", fields).await;
        self.admin(&format!("PUT /admin/clients/{id}/connections"))
            .json(json!({"consumer_id": id, "redirect_uri": "https://unused.example/"}))
            .await
            .data(201)
    }

    pub async fn service_token(&self, connection: &Value, scope: &[&str]) -> Reply {
        let mut form = vec![("grant_type", "client_credentials")];
        form.extend(scope.iter().map(|scope| ("scope", *scope)));
        self.public("POST /oauth/token")
            .basic(
                &connection["client_id"].text(),
                &connection["secret"].text(),
            )
            .form(&form)
            .await
    }

    /// Every scope of the administration but one, which is as strong as one can be short of full.
    pub fn all_scopes_but(&self, missing: &str) -> String {
        let others = self["ADMIN_SCOPE"].split(' ');
        let others: Vec<_> = others.filter(|scope| *scope != missing).collect();
        others.join(" ")
    }
}

pub fn connection_path(connection: &Value) -> String {
    let (client_id, id) = (connection["client_id"].text(), connection["id"].text());
    format!("/admin/clients/{client_id}/connections/{id}")
}
