//! Translates the API's messages, hints and field errors for a page.
//!
//! Their English is written in the code and stored in the log of refusals, so it is the key by
//! which a translation is found. A text that has none is replaced by a more general one.

use crate::base::error::{Invalid, Reason};
use crate::base::i18n::{Language, Texts};

pub fn message(t: &Texts, reason: Reason, english: &str) -> String {
    t.translate("message", english)
        .or_else(|| t.lookup("reason", reason.code()))
        .unwrap_or_default()
}

/// Takes the reason by its code, because the log may hold one that only another release knows.
pub fn hint(t: &Texts, code: &str, english: &str) -> String {
    if t.language != Language::ENGLISH
        && code == Reason::ValidationFailed.code()
        && let Some(fields) = split_field_errors(english)
    {
        let translate = |(field, description): (&str, String)| {
            let description = known_description(t, &description);
            format!(
                "{field}: {}",
                description.as_deref().unwrap_or(t.invalid_value)
            )
        };
        return fields
            .into_iter()
            .map(translate)
            .collect::<Vec<_>>()
            .join("; ");
    }
    t.translate("hint", english)
        .or_else(|| t.lookup("reason", &format!("{code}.hint")))
        .unwrap_or_default()
}

pub fn field_error(t: &Texts, invalid: &Invalid) -> String {
    known_description(t, &invalid.description)
        .or_else(|| t.lookup("rule", invalid.rule))
        .unwrap_or_else(|| t.invalid_value.into())
}

fn known_description(t: &Texts, english: &str) -> Option<String> {
    // `Reason::on_field` describes a field with the reason's own message.
    t.translate("field", english).or_else(|| {
        let reason = Reason::ALL
            .iter()
            .find(|reason| reason.message() == english)?;
        Some(message(t, *reason, english))
    })
}

/// Splits `a: problem; b: problem` into fields and their descriptions.
fn split_field_errors(hint: &str) -> Option<Vec<(&str, String)>> {
    let mut fields: Vec<(&str, String)> = Vec::new();
    for part in hint.split("; ") {
        match part.split_once(": ") {
            Some((field, description)) if !field.contains(' ') => {
                fields.push((field, description.into()));
            }
            // A description may hold the separator too.
            _ => {
                let (_, description) = fields.last_mut()?;
                *description += &format!("; {part}");
            }
        }
    }
    Some(fields)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::error::Error;

    fn ukrainian_hint(error: &Error) -> String {
        hint(
            Texts::of(Language::UKRAINIAN),
            error.reason.code(),
            error.hint(),
        )
    }

    #[test]
    fn the_english_files_copy_each_reason_from_the_code() {
        let t = Texts::of(Language::ENGLISH);
        for &reason in Reason::ALL {
            let code = reason.code();
            assert_eq!(t.lookup("reason", code).as_deref(), Some(reason.message()));
            let hint = t.lookup("reason", &format!("{code}.hint"));
            assert_eq!(hint.as_deref(), Some(Error::from(reason).hint()));
        }
    }

    #[test]
    fn each_field_in_a_hint_is_translated() {
        let error = Error::from(vec![
            Invalid::new(
                "subset",
                "can only be narrowed; the user has not approved: a:b",
            )
            .at("scope"),
            Invalid::blank().at("name"),
            Invalid::new("odd", "is odd; very odd").at("uris[0]"),
        ]);
        assert_eq!(
            ukrainian_hint(&error),
            "scope: можна лише звузити; користувач не надавав згоди на: a:b; \
             name: не може бути порожнім; uris[0]: має неприйнятне значення"
        );
    }

    #[test]
    fn a_text_with_no_translation_gives_way_to_a_general_one() {
        let error = Reason::PasskeyRefused.hint("A library's own words");
        assert_eq!(
            ukrainian_hint(&error),
            "Спробуйте ще раз або оберіть інший спосіб"
        );
        let english = Texts::of(Language::ENGLISH);
        assert_eq!(
            hint(english, error.reason.code(), error.hint()),
            error.hint()
        );

        let t = Texts::of(Language::UKRAINIAN);
        assert_eq!(hint(t, "of_another_release", "Something new"), "");
        assert_eq!(
            field_error(t, &Invalid::new("length", "is long")),
            "має неправильну довжину"
        );
        assert_eq!(
            field_error(t, &Invalid::new("odd", "is odd")),
            t.invalid_value
        );
    }
}
