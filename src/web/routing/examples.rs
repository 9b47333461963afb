//! The API reference's examples for the main operations. A test validates each against its schemas.
//! Every value is made up.

use serde_json::{Value, json};

use super::operation::Example;

const USER: &str = "3f6c1d0e-8a52-4b7e-9c14-6d2e7f90a1b3";
const CLINIC: &str = "7d0f1c52-3b8e-4a41-9c55-2f6a0e9b1d34";
const MIS: &str = "b24e9a67-5c03-4f18-a7d9-0e3c8b6f5d21";
const FRONT_END: &str = "e9a1c7b4-2d60-4e35-8f7a-5b0d3c9e6f82";
const ROLE: &str = "52c8e0f9-7b1a-4d63-b48e-9a6f2d7c0e15";
const MIS_TYPE: &str = "0a7d4b3e-9f26-4c81-85e0-c1b8a6d2f379";
/// The id of whatever the example creates.
const NEW_ID: &str = "c6b3f8a2-1e97-4a50-9d2c-7f4e0b5a8d63";
const TIME: &str = "2030-01-15T09:30:00Z";
const REDIRECT_URI: &str = "https://mis.example/callback";
const SCOPE: &str = "declaration:read employee:read";
const CODE: &str = "TheCodeFromTheRedirect0000000000";
const SECRET: &str = "TheSecretOfTheConnection00000000";
const ACCESS_TOKEN: &str = "TheAccessToken000000000000000000";
const REFRESH_TOKEN: &str = "TheRefreshToken00000000000000000";

pub fn login() -> Example {
    let request = json!({"token": {
        "grant_type": "password", "email": "doctor@clinic.example",
        "password": "the doctor's password", "client_id": FRONT_END, "scope": "app:authorize",
    }});
    let details =
        json!({"client_id": FRONT_END, "grant_type": "password", "scope": "app:authorize"});
    let data = token("access_token", ACCESS_TOKEN, details);
    let mut example = created("/auth/login", request, data);
    example.reply["urgent"] = json!({"next_step": "REQUEST_APPS"});
    example
}

pub fn approval() -> Example {
    let request = json!({"app": {
        "client_id": CLINIC, "redirect_uri": REDIRECT_URI, "scope": SCOPE, "state": "xyz",
    }});
    let details = json!({
        "client_id": CLINIC, "grant_type": "password", "scope_request": SCOPE,
        "redirect_uri": REDIRECT_URI, "app_id": NEW_ID,
    });
    let data = token("authorization_code", CODE, details);
    let mut example = created("/oauth/apps/authorize", request, data);
    example.reply["urgent"] =
        json!({"redirect_uri": format!("{REDIRECT_URI}?code={CODE}&state=xyz")});
    example
}

pub fn exchange() -> Example {
    let details = json!({
        "client_id": CLINIC, "grant_type": "authorization_code", "scope": SCOPE,
        "refresh_token": REFRESH_TOKEN, "redirect_uri": REDIRECT_URI, "app_id": NEW_ID,
    });
    let data = token("access_token", ACCESS_TOKEN, details);
    created("/oauth/tokens", json!({"token": code_grant()}), data)
}

pub fn standard_exchange() -> Example {
    let reply = json!({
        "access_token": ACCESS_TOKEN, "token_type": "Bearer", "expires_in": 3600,
        "refresh_token": REFRESH_TOKEN, "scope": SCOPE,
    });
    Example {
        request: code_grant(),
        status: 200,
        reply,
    }
}

pub fn new_user() -> Example {
    let request =
        json!({"user": {"email": "doctor@clinic.example", "password": "the doctor's password"}});
    let user = json!({
        "id": USER, "email": "doctor@clinic.example", "tax_id": null, "person_id": null,
        "settings": {}, "is_blocked": false, "block_reason": null,
        "inserted_at": TIME, "updated_at": TIME,
    });
    created("/admin/users", request, user)
}

pub fn new_user_role() -> Example {
    let user_role = json!({
        "id": NEW_ID, "user_id": USER, "client_id": CLINIC, "client_name": "Амбулаторія № 1",
        "role_id": ROLE, "role_name": "DOCTOR", "scope": SCOPE,
        "created_at": TIME, "inserted_at": TIME, "updated_at": TIME,
    });
    let request = json!({"user_role": {"client_id": CLINIC, "role_id": ROLE}});
    created(&format!("/admin/users/{USER}/roles"), request, user_role)
}

pub fn new_client() -> Example {
    let name = "МІС «Сокіл»";
    let priv_settings = json!({"access_type": "DIRECT", "broker_scopes": SCOPE});
    let request = json!({"client": {
        "name": name, "client_type_id": MIS_TYPE, "priv_settings": priv_settings,
    }});
    let client = json!({
        "id": MIS, "name": name, "client_type_id": MIS_TYPE, "client_type_name": "MIS",
        "user_id": null, "settings": {}, "priv_settings": priv_settings,
        "is_blocked": false, "block_reason": null,
        "inserted_at": TIME, "updated_at": TIME,
    });
    created("/admin/clients", request, client)
}

pub fn new_connection() -> Example {
    let connection = json!({
        "id": NEW_ID, "client_id": CLINIC, "consumer_id": MIS, "secret": SECRET,
        "redirect_uri": REDIRECT_URI, "redirect_uris": [REDIRECT_URI],
        "inserted_at": TIME, "updated_at": TIME,
    });
    let request = json!({"consumer_id": MIS, "redirect_uri": REDIRECT_URI});
    let path = format!("/admin/clients/{CLINIC}/connections");
    created(&path, request, connection)
}

fn code_grant() -> Value {
    json!({
        "grant_type": "authorization_code", "code": CODE, "client_id": CLINIC,
        "client_secret": SECRET, "redirect_uri": REDIRECT_URI,
    })
}

fn token(name: &str, value: &str, details: Value) -> Value {
    json!({
        "id": NEW_ID, "name": name, "value": value, "user_id": USER,
        "expires_at": 1_894_703_400, "details": details,
    })
}

fn created(path: &str, request: Value, data: Value) -> Example {
    let url = format!("https://auth.example{path}");
    let meta = json!({"code": 201, "url": url, "type": "object", "request_id": NEW_ID});
    Example {
        request,
        status: 201,
        reply: json!({"meta": meta, "data": data}),
    }
}
