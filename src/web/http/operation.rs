//! What a handler's signature says about its route, in OpenAPI's terms.

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::envelope::{Meta, NoContent, One, Refusal, Upserted};
use super::extract::{Body, Path, Query};
use crate::base::error::{Error, Result};
use crate::base::input::{FieldDoc, Input, Object};
use crate::domain::listing::{Page, Paging};

/// One OpenAPI operation, and the named schemas that it refers to.
#[derive(Default)]
pub struct Operation {
    pub parameters: Vec<Value>,
    pub request_body: Option<Value>,
    pub responses: Object,
    pub schemas: Object,
    /// Whether the handler looks at these at all. If not, the router reports what is in them as ignored.
    pub reads_query: bool,
    pub reads_body: bool,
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
        self.reads_body = true;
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

    fn replies_enveloped(&mut self, status: u16, data: Value, extra: (&str, Value)) {
        let properties = json!({"meta": self.schema::<Meta>(), "data": data, extra.0: extra.1});
        let schema = json!({"type": "object", "required": ["meta", "data"], "properties": properties});
        let description = if status == 201 { "Created" } else { "Done" };
        self.replies(status, description, Some(("application/json", schema)));
    }
}

/// An extractor or a reply that adds to its route's description.
pub trait Describe {
    fn describe(_operation: &mut Operation) {}
}

/// A handler whose arguments and reply all describe themselves.
pub trait Signature<Arguments> {
    fn describe(operation: &mut Operation);
}

macro_rules! signature {
    ($($argument:ident),*) => {
        impl<F, Reply, $($argument: Describe),*> Signature<($($argument,)*)> for F
        where
            F: FnOnce($($argument),*) -> Reply,
            Reply: Future<Output: Describe>,
        {
            fn describe(operation: &mut Operation) {
                <Reply::Output as Describe>::describe(operation);
                $($argument::describe(operation);)*
            }
        }
    };
}

signature!();
signature!(A);
signature!(A, B);
signature!(A, B, C);
signature!(A, B, C, D);
signature!(A, B, C, D, E);
signature!(A, B, C, D, E, G);

impl<T> Describe for State<T> {}
impl Describe for HeaderMap {}
impl<T> Describe for Path<T> {}

impl Describe for Request {
    fn describe(operation: &mut Operation) {
        (operation.reads_query, operation.reads_body) = (true, true);
    }
}

impl<T: Input> Describe for Body<T> {
    fn describe(operation: &mut Operation) {
        operation.takes::<T>("application/json", T::WRAPPER);
        operation.refuses(400, "The body is not a JSON object");
        operation.refuses(408, "The body came too slowly");
        operation.refuses(409, "The change conflicts with other records");
        operation.refuses(413, "The body is too large");
        operation.refuses(422, "Some fields are invalid");
    }
}

impl<T: Input> Describe for Query<T> {
    fn describe(operation: &mut Operation) {
        operation.reads_query = true;
        operation.parameters.extend(T::fields().into_iter().map(|FieldDoc { name, required, schema }| {
            json!({"name": name, "in": "query", "required": required, "schema": schema})
        }));
        operation.refuses(422, "Some parameters are invalid");
    }
}

impl Describe for Error {}

impl<T: Describe, E: Describe> Describe for Result<T, E> {
    fn describe(operation: &mut Operation) {
        T::describe(operation);
        E::describe(operation);
    }
}

impl<T: Describe, const N: usize> Describe for ([(HeaderName, String); N], T) {
    fn describe(operation: &mut Operation) {
        T::describe(operation);
    }
}

impl<T: ToSchema, const STATUS: u16> Describe for One<T, STATUS> {
    fn describe(operation: &mut Operation) {
        let data = operation.schema::<T>();
        operation.replies_enveloped(STATUS, data, ("urgent", json!({"type": "object", "examples": [{}]})));
    }
}

impl<T: ToSchema> Describe for Upserted<T> {
    fn describe(operation: &mut Operation) {
        One::<T, 200>::describe(operation);
        One::<T, 201>::describe(operation);
    }
}

impl<T: ToSchema> Describe for Page<T> {
    fn describe(operation: &mut Operation) {
        let (entry, paging) = (operation.schema::<T>(), operation.schema::<Paging>());
        operation.replies_enveloped(200, json!({"type": "array", "items": entry}), ("paging", paging));
    }
}

impl Describe for NoContent {
    fn describe(operation: &mut Operation) {
        operation.replies(204, "Done", None);
        operation.refuses(409, "The record is in use");
    }
}
