//! One route in OpenAPI's terms.

use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::base::input::{Input, Object};
use crate::web::http::envelope::{Meta, Refusal};

/// One OpenAPI operation, and the named schemas that it refers to.
#[derive(Default)]
pub struct Operation {
    pub parameters: Vec<Value>,
    pub request_body: Option<Value>,
    pub responses: Object,
    pub schemas: Object,
}

impl Operation {
    pub fn schema<T: ToSchema>(&mut self) -> Value {
        let mut schemas = vec![(T::name().into_owned(), T::schema())];
        T::schemas(&mut schemas);
        self.schemas.extend(schemas.into_iter().map(|(name, schema)| (name, json!(schema))));
        json!({"$ref": format!("#/components/schemas/{}", T::name())})
    }

    pub fn takes<T: Input>(&mut self, media_type: &str, wrapper: Option<&str>) {
        let fields = T::fields();
        let required: Vec<_> = fields.iter().filter(|field| field.required).map(|field| field.name).collect();
        let properties: Object = fields.into_iter().map(|field| (field.name.into(), field.schema)).collect();
        let mut schema = json!({"type": "object", "properties": properties, "required": required});
        if let Some(wrapper) = wrapper {
            schema = json!({"type": "object", "properties": {wrapper: schema}, "required": [wrapper]});
        }
        self.request_body =
            Some(json!({"required": !required.is_empty(), "content": {media_type: {"schema": schema}}}));
    }

    pub fn replies(&mut self, status: u16, description: &str, content: Option<(&str, Value)>) {
        let mut response = json!({"description": description});
        if let Some((media_type, schema)) = content {
            response["content"] = json!({media_type: {"schema": schema}});
        }
        self.responses.insert(status.to_string(), response);
    }

    pub fn replies_json<T: ToSchema>(&mut self, status: u16, description: &str) {
        let schema = self.schema::<T>();
        self.replies(status, description, Some(("application/json", schema)));
    }

    /// Adds an error in the envelope, unless the handler has described that status in a way of its own.
    pub fn refuses(&mut self, status: u16, description: &str) {
        if !self.responses.contains_key(&status.to_string()) {
            self.replies_json::<Refusal>(status, description);
        }
    }

    /// `properties` are the envelope's, beside `meta`.
    pub(super) fn replies_enveloped(&mut self, status: u16, mut properties: Value, required: &[&str]) {
        properties["meta"] = self.schema::<Meta>();
        let required = [&["meta"], required].concat();
        let schema = json!({"type": "object", "required": required, "properties": properties});
        let description = if status == 201 { "Created" } else { "Done" };
        self.replies(status, description, Some(("application/json", schema)));
    }

    /// Adds a header to a reply that has been described.
    pub fn replies_with_header(&mut self, status: u16, name: &str, description: &str) {
        if let Some(response) = self.responses.get_mut(&status.to_string()) {
            response["headers"][name] = json!({"description": description, "schema": {"type": "string"}});
        }
    }
}
