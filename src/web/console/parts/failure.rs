//! A refusal, in words for the administrator.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Invalid, Reason};
use crate::web::console::context::Context;
use crate::web::console::texts::Texts;
use crate::web::ui::note::Problem;

#[derive(Serialize, Deserialize)]
pub struct Failure {
    pub status: u16,
    pub problem: Problem,
    /// Each field's name, and what is wrong with it.
    pub fields: Vec<(String, String)>,
}

impl Failure {
    pub fn new(c: &Context, error: &Error) -> Self {
        let words = match error.reason {
            _ if !error.invalid_fields().is_empty() => c.t.check_fields.into(),
            Reason::ScopeMissing => {
                format!("{} {}", c.t.lacks_scope, error.refused_scopes().listed())
            }
            Reason::NotFound => c.t.not_found.into(),
            Reason::InUse => c.t.in_use.into(),
            Reason::CannotInvite => c.t.cannot_invite.into(),
            Reason::TooManyMails => c.t.too_many_mails.into(),
            Reason::ForeignForm => c.t.foreign_form.into(),
            _ => c.visit.layout.t.explain(error),
        };
        let fields = error
            .invalid_fields()
            .iter()
            .map(|invalid| (field_of(invalid), words_for(c.t, invalid)));
        Self {
            status: error.status().as_u16(),
            problem: Problem::new(words, error),
            fields: fields.collect(),
        }
    }
}

/// A form has `access_type` for `priv_settings.access_type`, and one field for all of `redirect_uris[0]`.
fn field_of(invalid: &Invalid) -> String {
    let innermost = invalid.field.rsplit('.').next().unwrap_or_default();
    innermost.split('[').next().unwrap_or_default().into()
}

fn words_for(t: &Texts, invalid: &Invalid) -> String {
    match invalid.rule {
        "required" => t.is_required.into(),
        "unique" => t.is_taken.into(),
        "existence" => t.matches_nothing.into(),
        "ambiguous" => format!("{} {}", t.matches_several, invalid.description),
        _ => invalid.description.clone(),
    }
}
