//! Derives a route's OpenAPI description from its handler's signature.
//!
//! This replaces `#[utoipa::path]`, which would repeat each route's path, guard and types in an
//! annotation that can drift. The schemas of the replies do come from utoipa.

use axum::extract::{Request, State};
use axum::http::HeaderMap;
use serde_json::json;
use utoipa::ToSchema;

use super::operation::Operation;
use super::refusals;
use crate::base::error::{Error, Reason};
use crate::base::input::Input;
use crate::domain::store::listing::{Page, Paging};
use crate::web::http::envelope::{MaybeUrgent, NoContent, One, Upserted, WithUrgent};
use crate::web::http::extract::{Body, BodyWith, Path, Query};

/// An extractor or a reply that adds to its route's description.
pub trait Describe {
    const READS_QUERY: bool = false;
    const READS_BODY: bool = false;

    fn describe(_operation: &mut Operation) {}
}

/// A handler whose arguments and reply all describe themselves.
pub trait Signature<Arguments> {
    const READS_QUERY: bool;
    const READS_BODY: bool;

    fn describe(operation: &mut Operation);
}

macro_rules! signature {
    ($($argument:ident),*) => {
        impl<F, Reply, $($argument: Describe),*> Signature<($($argument,)*)> for F
        where
            F: FnOnce($($argument),*) -> Reply,
            Reply: Future<Output: Describe>,
        {
            const READS_QUERY: bool = false $(|| $argument::READS_QUERY)*;
            const READS_BODY: bool = false $(|| $argument::READS_BODY)*;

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

impl Describe for HeaderMap {}

impl<T> Describe for State<T> {
    fn describe(operation: &mut Operation) {
        operation.refuses(&[Reason::DatabaseUnavailable]);
    }
}

impl<T> Describe for Path<T> {
    fn describe(operation: &mut Operation) {
        operation.refuses(&[Reason::NotFound]);
    }
}

impl Describe for Request {
    const READS_QUERY: bool = true;
    const READS_BODY: bool = true;
}

impl<T: Input> Describe for Body<T> {
    const READS_BODY: bool = true;

    fn describe(operation: &mut Operation) {
        operation.takes::<T>("application/json", T::WRAPPER);
        operation.refuses(refusals::BODY);
        operation.refuses_with(409);
    }
}

impl<T: Input, Beside: Input> Describe for BodyWith<T, Beside> {
    const READS_BODY: bool = true;

    fn describe(operation: &mut Operation) {
        Body::<T>::describe(operation);
        operation.also_takes::<Beside>();
    }
}

impl<T: Input> Describe for Query<T> {
    const READS_QUERY: bool = true;

    fn describe(operation: &mut Operation) {
        for field in T::fields() {
            operation.parameters.push(json!({
                "name": field.name, "in": "query", "required": field.required,
                "schema": field.schema,
            }));
        }
        operation.refuses(&[Reason::Malformed, Reason::ValidationFailed]);
        // The HTTP library sends this reply itself, before any route is matched.
        operation.replies(414, "The URL is over 64 KiB", None);
    }
}

impl Describe for Error {}

impl<T: Describe, E: Describe> Describe for Result<T, E> {
    const READS_QUERY: bool = T::READS_QUERY;
    const READS_BODY: bool = T::READS_BODY;

    fn describe(operation: &mut Operation) {
        T::describe(operation);
        E::describe(operation);
    }
}

impl<T: ToSchema, const STATUS: u16> Describe for One<T, STATUS> {
    fn describe(operation: &mut Operation) {
        let data = operation.schema::<T>();
        // Clients generated from release 0.1's document expect this field on every object's reply.
        let urgent = json!({
            "type": "object", "deprecated": true, "description": "Never sent by this operation",
        });
        operation.replies_enveloped(STATUS, json!({"data": data, "urgent": urgent}), &["data"]);
    }
}

impl<T: ToSchema, U: ToSchema, const STATUS: u16> Describe for WithUrgent<T, U, STATUS> {
    fn describe(operation: &mut Operation) {
        let properties =
            json!({"data": operation.schema::<T>(), "urgent": operation.schema::<U>()});
        operation.replies_enveloped(STATUS, properties, &["data", "urgent"]);
    }
}

impl<T: ToSchema, U: ToSchema, const STATUS: u16> Describe for MaybeUrgent<T, U, STATUS> {
    fn describe(operation: &mut Operation) {
        let properties =
            json!({"data": operation.schema::<T>(), "urgent": operation.schema::<U>()});
        operation.replies_enveloped(STATUS, properties, &["data"]);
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
        let entry = operation.schema::<T>();
        let paging = operation.schema::<Paging>();
        let properties = json!({"data": {"type": "array", "items": entry}, "paging": paging});
        operation.replies_enveloped(200, properties, &["data", "paging"]);
    }
}

impl Describe for NoContent {
    fn describe(operation: &mut Operation) {
        operation.replies(204, "Done", None);
        operation.refuses_with(409);
    }
}
