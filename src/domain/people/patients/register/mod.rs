//! The register of persons. `docs/register.openapi.yaml` is what Mithril asks of it.

mod adapter;
mod client;
mod demo;
mod person;

pub use client::Register;
pub use demo::{DemoPerson, PEOPLE as DEMO_PEOPLE};
pub use person::{Document, NewPerson, Person, Search};
