//! Builds the OpenAPI description of one route.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::base::error::Reason;
use crate::base::ids;
use crate::base::input::{Input, Object};
use crate::web::http::envelope::{Meta, Refusal};

/// One OpenAPI operation, and the named schemas that it refers to.
#[derive(Default)]
pub struct Operation {
    pub parameters: Vec<Value>,
    pub request_body: Option<Value>,
    pub responses: Object,
    pub schemas: Object,
    /// Set by an interface whose refusals have other statuses than they have in the envelope.
    pub status_of: Option<fn(Reason) -> u16>,
    refusals: Vec<Reason>,
    refusals_on_field: Vec<Reason>,
}

/// A request and its successful reply.
pub struct Example {
    pub request: Value,
    pub status: u16,
    pub reply: Value,
}

impl Operation {
    pub fn schema<T: ToSchema>(&mut self) -> Value {
        let mut schemas = vec![(T::name().into_owned(), T::schema())];
        T::schemas(&mut schemas);
        for (name, schema) in schemas {
            if name != ids::SCHEMA_NAME {
                let mut schema = json!(schema);
                inline_ids(&mut schema);
                self.schemas.insert(name, schema);
            }
        }
        json!({"$ref": format!("#/components/schemas/{}", T::name())})
    }

    pub fn takes<T: Input>(&mut self, media_type: &str, wrapper: Option<&str>) {
        let (beside, fields): (Vec<_>, Vec<_>) = T::fields()
            .into_iter()
            .partition(|field| T::OUTSIDE_WRAPPER.contains(&field.name));
        let required: Vec<_> = fields
            .iter()
            .filter(|field| field.required)
            .map(|field| field.name)
            .collect();
        let properties: Object = fields
            .into_iter()
            .map(|field| (field.name.into(), field.schema))
            .collect();

        let mut schema = json!({"type": "object", "properties": properties, "required": required});
        if let Some(wrapper) = wrapper {
            schema =
                json!({"type": "object", "properties": {wrapper: schema}, "required": [wrapper]});
        }
        for field in beside {
            schema["properties"][field.name] = field.schema;
        }
        let content = json!({media_type: {"schema": schema}});
        self.request_body = Some(json!({"required": !required.is_empty(), "content": content}));
    }

    /// Adds fields beside the wrapper of a body that `takes` has already described.
    pub fn also_takes<T: Input>(&mut self) {
        let Some(body) = &mut self.request_body else {
            return;
        };
        let schema = &mut body["content"]["application/json"]["schema"];
        for field in T::fields() {
            schema["properties"][field.name] = field.schema;
            if field.required
                && let Some(required) = schema["required"].as_array_mut()
            {
                required.push(field.name.into());
            }
        }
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

    /// Describes this status as an error in the envelope, unless the handler has already described
    /// it.
    pub fn refuses_with(&mut self, status: u16) {
        if !self.responses.contains_key(&status.to_string()) {
            let name = StatusCode::from_u16(status)
                .ok()
                .and_then(|status| status.canonical_reason());
            self.replies_json::<Refusal>(status, name.unwrap_or_default());
        }
    }

    /// Adds refusals that the handler's interface formats, so `status_of` gives their status.
    pub fn refuses(&mut self, reasons: &[Reason]) {
        self.refusals.extend(reasons);
    }

    pub(super) fn refuses_on_field(&mut self, reasons: &[Reason]) {
        self.refusals_on_field.extend(reasons);
    }

    /// Lists each reason under its status: in `x-reasons` for programs, and in the description for
    /// people. The reasons `in_envelope` arise before the handler runs, so they have the envelope's
    /// status in every interface.
    pub(super) fn list_reasons(&mut self, in_envelope: &[Reason]) {
        let mut by_status: BTreeMap<u16, Vec<Reason>> = BTreeMap::new();
        for &reason in Reason::ALL {
            let envelope_status = reason.status().as_u16();
            let interface_status = self
                .status_of
                .map_or(envelope_status, |status_of| status_of(reason));
            if self.refusals.contains(&reason) {
                by_status.entry(interface_status).or_default().push(reason);
            }
            if self.refusals_on_field.contains(&reason) {
                by_status.entry(422).or_default().push(reason);
            }
            if in_envelope.contains(&reason) {
                by_status.entry(envelope_status).or_default().push(reason);
            }
        }

        for (status, mut reasons) in by_status {
            reasons.dedup();
            self.refuses_with(status);
            let response = &mut self.responses[&status.to_string()];
            let mut description = format!(
                "{}. The `reason` is one of:\n",
                response["description"].as_str().unwrap_or_default()
            );
            for reason in &reasons {
                description += &format!("\n- `{}`: {}", reason.code(), reason.message());
            }
            response["description"] = description.into();
            response["x-reasons"] = reasons.iter().map(|reason| reason.code()).collect();
        }
    }

    pub(super) fn set_example(&mut self, example: &Example) {
        let attach = |message: &mut Value, value: &Value| {
            if let Some(media_types) = message["content"].as_object_mut() {
                for content in media_types.values_mut() {
                    content["example"] = value.clone();
                }
            }
        };
        if let Some(body) = &mut self.request_body {
            attach(body, &example.request);
        }
        if let Some(response) = self.responses.get_mut(&example.status.to_string()) {
            attach(response, &example.reply);
        }
    }

    /// `properties` are the envelope's fields other than `meta`.
    pub(super) fn replies_enveloped(
        &mut self,
        status: u16,
        mut properties: Value,
        required: &[&str],
    ) {
        properties["meta"] = self.schema::<Meta>();
        let required = [&["meta"], required].concat();
        let schema = json!({"type": "object", "required": required, "properties": properties});
        let description = if status == 201 { "Created" } else { "Done" };
        self.replies(status, description, Some(("application/json", schema)));
    }

    /// Adds a header to a reply that has been described.
    pub fn replies_with_header(&mut self, status: u16, name: &str, description: &str) {
        if let Some(response) = self.responses.get_mut(&status.to_string()) {
            response["headers"][name] =
                json!({"description": description, "schema": {"type": "string"}});
        }
    }
}

/// To a client, `UserId` and the like are plain UUIDs, and need no schemas of their own.
fn inline_ids(schema: &mut Value) {
    let id_schema = format!("#/components/schemas/{}", ids::SCHEMA_NAME);
    let is_id = |schema: &Value| schema["$ref"] == id_schema;
    // The schema of an `Option` is a `oneOf` of null and the reference.
    let optional = schema["oneOf"]
        .as_array()
        .and_then(|choices| choices.iter().find(|choice| is_id(choice)));
    let (reference, kind) = match optional {
        Some(reference) => (reference, json!(["string", "null"])),
        None => (&*schema, json!("string")),
    };
    if is_id(reference) {
        let mut uuid = json!({"type": kind, "format": "uuid"});
        if let Some(description) = reference.get("description") {
            uuid["description"] = description.clone();
        }
        *schema = uuid;
    }
    match schema {
        Value::Object(fields) => fields.values_mut().for_each(inline_ids),
        Value::Array(items) => items.iter_mut().for_each(inline_ids),
        _ => {}
    }
}
