//! Every route, as the OpenAPI document has it.

use super::{NOTHING, Text, Value, World, json};

pub struct Route {
    pub name: String,
    pub is_public: bool,
    pub is_private: bool,
    /// What its description says that it needs.
    pub scopes: Vec<String>,
    /// Its entry in the document.
    pub operation: Value,
}

impl Route {
    pub fn filled(&self) -> String {
        let segments = self.name.split('/').map(|segment| {
            if segment.starts_with('{') {
                NOTHING
            } else {
                segment
            }
        });
        segments.collect::<Vec<_>>().join("/")
    }
}

pub async fn routes(w: &World) -> Vec<Route> {
    let document = w.public("GET /openapi.json").await.is(200).json;
    let mut routes = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let on = |listener: &str| {
                operation["x-listeners"]
                    .as_array()
                    .unwrap()
                    .contains(&json!(listener))
            };
            let description = operation["description"].text();
            let quoted = description.split('`').skip(1).step_by(2);
            let scopes = quoted
                .flat_map(str::split_whitespace)
                .map(str::to_owned)
                .collect();
            routes.push(Route {
                name: format!("{} {path}", method.to_uppercase()),
                is_public: on("public"),
                is_private: on("private"),
                scopes,
                operation: operation.clone(),
            });
        }
    }
    assert!(routes.len() > 100);
    routes
}
