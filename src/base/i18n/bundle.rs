//! One language's messages, parsed and ready to format.

use std::fmt::Display;

use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource, FluentValue};

use super::language::Language;

/// Each embedded file's language tag and text.
const FILES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// Only this argument is passed as a number, so only it can select a plural form.
const COUNT: &str = "count";

pub struct Bundle(FluentBundle<FluentResource>);

impl Bundle {
    /// Reports no errors, because the build script has already rejected any file that has one.
    pub fn load(language: Language) -> Self {
        let locale = language.as_str().parse().unwrap_or_default();
        let mut bundle = FluentBundle::new_concurrent(vec![locale]);
        // Bidi isolation marks would end up in SMS, mail subjects and copied text.
        bundle.set_use_isolating(false);
        for (_, source) in FILES.iter().filter(|(tag, _)| *tag == language.as_str()) {
            let resource = FluentResource::try_new((*source).into());
            bundle.add_resource_overriding(resource.unwrap_or_else(|(partial, _)| partial));
        }
        Self(bundle)
    }

    /// `id` may name an attribute, as in `reason-not_found.hint`.
    pub fn format(&self, id: &str, arguments: &[(&str, &dyn Display)]) -> Option<String> {
        let pattern = match id.split_once('.') {
            Some((id, attribute)) => self.0.get_message(id)?.get_attribute(attribute)?.value(),
            None => self.0.get_message(id)?.value()?,
        };
        let arguments: FluentArgs = arguments
            .iter()
            .map(|(name, value)| (*name, fluent_value(name, value.to_string())))
            .collect();
        let text = self
            .0
            .format_pattern(pattern, Some(&arguments), &mut Vec::new());
        Some(text.into_owned())
    }
}

fn fluent_value(name: &str, value: String) -> FluentValue<'static> {
    match value.parse::<i64>() {
        Ok(count) if name == COUNT => count.into(),
        _ => value.into(),
    }
}
