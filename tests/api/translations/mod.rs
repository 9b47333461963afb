//! The Fluent files in `locales/`, and the pages that are made from them.

#[path = "../../../src/base/i18n/build/catalog.rs"]
mod catalog;
mod english;
mod files;
mod literals;
mod pages;
mod wire_texts;
