//! Builds the OpenAPI document from the route table.

use serde_json::{Value, json};

use super::etags;
use super::guard::{Guard, Listener};
use super::operation::Operation;
use super::refusals;
use super::table::{Route, Routes};
use crate::base::error::Reason;
use crate::base::input::Object;
use crate::base::version::VERSION;
use crate::domain::login::FACTOR_SCOPES;

pub fn document(routes: &Routes) -> Value {
    let mut paths = json!({});
    let mut schemas = Object::new();
    let mut tags = Vec::new();
    for route in &routes.table {
        for method in &route.methods {
            let listed_method = if method == "ANY" {
                "get".to_owned()
            } else {
                method.to_lowercase()
            };
            paths[listed_path(route)][listed_method] = operation(route, method, &mut schemas);
        }
        let tag = json!({"name": route.section});
        if !tags.contains(&tag) {
            tags.push(tag);
        }
    }

    let header = |name| json!({"type": "apiKey", "in": "header", "name": name});
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Mithril",
            "version": VERSION,
            "description": env!("CARGO_PKG_DESCRIPTION"),
            "license": {"name": "MIT", "identifier": "MIT"},
        },
        "tags": tags,
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer"},
                "api_key": header("API-key"),
                "hosting_key": header("X-Custom-PSK"),
                "service_key": header("X-Service-Key"),
            },
        },
    })
}

/// OpenAPI has no way to say that a parameter takes the rest of the path.
fn listed_path(route: &Route) -> String {
    route.path.replace("{*", "{")
}

fn operation(route: &Route, method: &str, schemas: &mut Object) -> Value {
    let path = listed_path(route);
    let mut operation = Operation::default();
    let parameter_names = path
        .split('/')
        .filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    for name in parameter_names {
        let schema = if name.ends_with("id") {
            json!({"type": "string", "format": "uuid"})
        } else {
            json!({"type": "string"})
        };
        operation
            .parameters
            .push(json!({"name": name, "in": "path", "required": true, "schema": schema}));
    }
    (route.describe)(&mut operation);
    if route.guard.administers_records() {
        etags::describe(route, method, &mut operation);
        if method != "GET" {
            operation.refuses(refusals::CHANGE);
        }
    }

    let mut listeners = Vec::new();
    let mut before_handler = [refusals::ALWAYS, &guard_refusals(&route.guard)].concat();
    for (listener, name) in [(Listener::Public, "public"), (Listener::Private, "private")] {
        if route.guard.serves(listener) {
            listeners.push(name);
        } else {
            before_handler.push(Reason::RouteNotFound);
        }
    }
    operation.refuses(&route.refusals);
    operation.refuses_on_field(&route.refusals_on_field);
    operation.list_reasons(&before_handler);
    // Release 0.1 listed these statuses on every operation, and clients generated from it expect
    // them.
    for status in [401, 403, 404] {
        operation.refuses_with(status);
    }
    if let Some(example) = route.example {
        operation.set_example(&example());
    }
    schemas.append(&mut operation.schemas);

    let (security, requirement) = security(&route.guard);
    let path_as_name = path.replace(['{', '}'], "").replace(['/', '.', '-'], "_");
    let mut described = json!({
        "operationId": format!("{}{path_as_name}", method.to_lowercase()),
        "tags": [route.section],
        "summary": route.summary,
        "description": format!("Listener: {}. {requirement}", listeners.join(" and ")),
        "x-listeners": listeners,
        "security": security,
        "parameters": operation.parameters,
        "responses": operation.responses,
    });
    if let Some(body) = operation.request_body {
        described["requestBody"] = body;
    }
    described
}

/// The guard's OpenAPI security requirements, and a sentence that says the same to a reader.
fn security(guard: &Guard) -> (Value, String) {
    let token = json!([{"token": []}, {"token": [], "api_key": []}]);
    let hosted = json!([
        {"token": []},
        {"token": [], "api_key": []},
        {"token": [], "api_key": [], "hosting_key": []},
    ]);
    let token_or_service = json!([{"token": []}, {"service_key": []}]);
    match guard {
        Guard::Open(_) => (json!([]), String::new()),
        Guard::Hosted => (
            json!([{}, {"hosting_key": []}]),
            "Needs the client's id and secret.".into(),
        ),
        Guard::HostedUnlessPublic => (
            json!([{}, {"hosting_key": []}]),
            "Needs the client's id, and its secret unless it is public.".into(),
        ),
        Guard::LiveToken => (token, "Needs an access token.".into()),
        Guard::HostedToken => (hosted, "Needs an access token.".into()),
        Guard::Token(scopes) => (
            token,
            format!("Needs a token with {}.", scopes.to_markdown()),
        ),
        Guard::OwnClient(scopes) => (
            hosted,
            format!(
                "Needs that client's token, or an administrator's, with {}.",
                scopes.to_markdown()
            ),
        ),
        Guard::Admin(scopes) => (
            token_or_service,
            format!(
                "Needs an administrator's token, or a service key, with {}.",
                scopes.to_markdown()
            ),
        ),
        Guard::AnyTokenOrService(scopes) => (
            token_or_service,
            format!(
                "Needs any token, or a service key, with {}.",
                scopes.to_markdown()
            ),
        ),
        Guard::Service(scopes) => (
            json!([{"service_key": []}]),
            format!("Needs a service key with {}.", scopes.to_markdown()),
        ),
        Guard::TrustedApp(scope) => (
            json!([{"api_key": []}]),
            format!("Needs the API key of a client whose type has `{scope}`."),
        ),
        Guard::Login => (token, "Needs the token of the login's last step.".into()),
        Guard::LoginOrFactorScopes => (
            token,
            format!("Needs a `2fa_access_token`, or a token with `{FACTOR_SCOPES}`."),
        ),
    }
}

fn guard_refusals(guard: &Guard) -> Vec<Reason> {
    use Reason::{Forbidden, PskRejected, ServiceKeyRejected, UserRequired};
    let access_decision_and = |others: &[Reason]| {
        [
            &refusals::DECISION.concat(),
            others,
            &[Reason::SecondFactorRequired],
        ]
        .concat()
    };
    match guard {
        Guard::Open(_) => vec![],
        Guard::Hosted | Guard::HostedUnlessPublic => vec![PskRejected],
        Guard::Service(_) => vec![
            ServiceKeyRejected,
            Reason::ScopeMissing,
            Reason::DatabaseUnavailable,
        ],
        Guard::TrustedApp(_) => [refusals::API_KEY, &[Reason::ScopeMissing]].concat(),
        Guard::LiveToken | Guard::Login => refusals::LIVE_TOKEN.to_vec(),
        Guard::Token(_) | Guard::LoginOrFactorScopes => access_decision_and(&[UserRequired]),
        Guard::HostedToken => access_decision_and(&[PskRejected, UserRequired]),
        Guard::OwnClient(_) => access_decision_and(&[PskRejected, Forbidden]),
        Guard::Admin(_) => access_decision_and(&[ServiceKeyRejected, Forbidden]),
        Guard::AnyTokenOrService(_) => access_decision_and(&[ServiceKeyRejected]),
    }
}
