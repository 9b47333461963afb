//! Holds every refusal that any test meets to the OpenAPI document: its operation must list the
//! reason.

use std::sync::LazyLock;

use serde_json::Value;

use super::Reply;

/// For each path, its operations by method.
static PATHS: LazyLock<matchit::Router<Value>> = LazyLock::new(|| {
    let printed = std::process::Command::new(env!("CARGO_BIN_EXE_mithril"))
        .arg("openapi")
        .output()
        .unwrap();
    let document: Value = serde_json::from_slice(&printed.stdout).unwrap();
    let mut paths = matchit::Router::new();
    for (path, operations) in document["paths"].as_object().unwrap() {
        paths
            .insert(path.replace("{path}", "{*path}"), operations.clone())
            .unwrap();
    }
    paths
});

pub fn assert_reason_is_listed(method: &reqwest::Method, path: &str, reply: &Reply) {
    let in_envelope = reply.json["error"].get("reason");
    let Some(reason) = in_envelope.or(reply.json.get("reason")) else {
        return;
    };
    // These two say that there is no such operation.
    if reason == "route_not_found" || reason == "method_not_allowed" {
        return;
    }
    let with_a_rest = format!("{path}rest");
    let operations = PATHS
        .at(path)
        .or_else(|_| PATHS.at(&with_a_rest))
        .unwrap()
        .value;
    // A route that takes any method is listed under GET.
    let operation = operations
        .get(method.as_str().to_lowercase())
        .unwrap_or(&operations["get"]);
    let listed = operation["responses"][reply.status.to_string()]["x-reasons"].as_array();
    assert!(
        listed.is_some_and(|listed| listed.contains(reason)),
        "{method} {path} does not list {} {reason}",
        reply.status
    );
}
