//! A small HTTP server in the place of eHealth's verifier. A "signature" for it is the reply that
//! it is to give, so these tests are of what follows a verdict. `tests/e2e` has real signatures.

use axum::Json;
use axum::http::StatusCode;
use axum::routing::post;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::support::{Call, Reply, Text, Value, World, json, merged};

pub const TAX_ID: &str = "9900000025";

/// Returns its address.
pub async fn start() -> String {
    let answer = async |Json(asked): Json<Value>| {
        assert_eq!(asked["signed_content_encoding"], "base64");
        let (status, body): (u16, Value) =
            serde_json::from_slice(&STANDARD.decode(asked["signed_content"].text()).unwrap())
                .unwrap();
        (StatusCode::from_u16(status).unwrap(), Json(body))
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(
        axum::serve(
            listener,
            axum::Router::new().route("/digital_signatures", post(answer)),
        )
        .into_future(),
    );
    url
}

pub fn answered(status: u16, body: Value) -> String {
    STANDARD.encode(json!([status, body]).to_string())
}

pub fn with_signatures(content: Value, signatures: Value) -> String {
    answered(
        200,
        json!({"data": {"content": content, "signatures": signatures}}),
    )
}

pub fn valid(drfo: &str) -> Value {
    json!({"is_valid": true, "validation_error_message": "", "is_stamp": false, "signer": {"drfo": drfo}})
}

pub fn signed(drfo: &str, nonce: &str) -> String {
    with_signatures(json!({"jwt": nonce}), json!([valid(drfo)]))
}

impl World {
    /// The patient has `TAX_ID`, and the front end takes signatures.
    pub async fn with_verifier() -> Self {
        let w = Self::with(&[("MITHRIL_SIGNATURE_ENDPOINT", &start().await)]).await;
        w.set_tax_id("PATIENT", TAX_ID).await;
        w.allow_grants("FRONT_END", &["password", "digital_signature", "pis_auth"])
            .await;
        w
    }

    pub async fn set_tax_id(&self, user: &str, tax_id: impl Into<Value>) {
        let body = json!({"user": {"tax_id": tax_id.into()}});
        self.admin(&format!("PATCH /admin/users/${user}_ID"))
            .json(body)
            .await
            .is(200);
    }

    pub async fn allow_grants(&self, client: &str, grant_types: &[&str]) {
        let priv_settings = json!({"access_type": "DIRECT", "allowed_grant_types": grant_types});
        self.change_client(client, json!({"priv_settings": priv_settings}))
            .await;
    }

    pub async fn nonce(&self, client: &str) -> String {
        let mut body = json!({"client_id": self.of(client, "ID")});
        if client == "PATIENT_APP" {
            body = self.credentials(client);
        }
        self.public("POST /oauth/nonce").json(body).await.data(200)["token"].text()
    }

    /// A `pis_auth` login at the front end, with some fields changed.
    pub fn login_signed(&self, signed: &str, changes: Value) -> Call {
        let usual = json!({
            "grant_type": "pis_auth", "client_id": self["FRONT_END_ID"], "scope": "app:authorize",
            "signed_content": signed, "signed_content_encoding": "base64",
        });
        self.public("POST /auth/login")
            .json(json!({"token": merged(usual, changes)}))
    }

    /// The same, by this person with a fresh nonce.
    pub async fn login_as(&self, drfo: &str, changes: Value) -> Reply {
        self.login_signed(&signed(drfo, &self.nonce("FRONT_END").await), changes)
            .await
    }

    pub async fn make_patient_app_trusted(&self) {
        let trusted = self.id_of("client_type", "TRUSTED_PIS").await;
        self.change_client("PATIENT_APP", json!({"client_type_id": trusted}))
            .await;
        self.allow_grants("PATIENT_APP", &["pis_auth"]).await;
    }
}
