//! A form that changes something. A page builds the form, and then calls [`Form::accepted`] to
//! learn whether to act on a submission or to show the form.
//!
//! An edit form carries the values that it first showed. Each submission is merged with the record
//! as it is now, so the fields always hold what saving would store, and warnings can be read off
//! them.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use axum::http::Method;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};
use sqlx::PgConnection;
use uuid::Uuid;

use super::cell::Cell;
use super::field::{self, Control, FormField};
use super::warning::Warning;
use crate::base::error::Result;
use crate::base::ids::Id;
use crate::base::input::Object;
use crate::base::scope::Scopes;
use crate::base::secrets::base64url;
use crate::domain::store::records::{self, Record};
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;

pub struct Form {
    c: Context,
    pub title: &'static str,
    pub button: &'static str,
    pub lead: Option<&'static str>,
    /// The records that the form concerns, shown above it.
    pub about: Vec<Cell>,
    pub fields: Vec<FormField>,
    pub warnings: Vec<Warning>,
    is_edit: bool,
    changes_credentials: bool,
    /// When the fresh proof runs out, as the page shows it.
    pub deadline: OnceLock<String>,
}

impl Form {
    pub fn new(c: &Context, title: &'static str) -> Self {
        Self {
            c: c.clone(),
            title,
            button: title,
            lead: None,
            about: Vec::new(),
            fields: Vec::new(),
            warnings: Vec::new(),
            is_edit: false,
            changes_credentials: false,
            deadline: OnceLock::new(),
        }
    }

    pub fn edit(c: &Context, id: impl Id, title: &'static str) -> Self {
        Self {
            button: c.t.save,
            ..Self::new(c, title).about(id).editing()
        }
    }

    /// The fields' initial values are a record's, and only the user's changes to them are accepted.
    /// The page must check [`is_stale`] before it writes.
    pub fn editing(self) -> Self {
        Self {
            is_edit: true,
            ..self
        }
    }

    pub fn lead(self, lead: &'static str) -> Self {
        Self {
            lead: Some(lead),
            ..self
        }
    }

    /// If `does`, the administrator needs a fresh proof to open the form and to send it.
    pub fn changing_credentials(self, does: bool) -> Self {
        Self {
            changes_credentials: does,
            ..self
        }
    }

    pub fn about(mut self, id: impl Id) -> Self {
        self.about.push(Cell::Record(id.into()));
        self
    }

    pub fn with(mut self, mut field: FormField) -> Self {
        if let Some(submitted) = &self.c.visit.form {
            let shown = match shown_values(submitted) {
                // A field that the page did not have stays as it is.
                Some(mut values) => values.remove(field.name),
                // A new record's form, or one of an earlier release.
                None => Some(field.stored.clone()),
            };
            if let Some(shown) = shown {
                field.fill_in(submitted);
                field.merge(&shown);
            }
        }
        self.fields.push(field);
        self
    }

    /// The hidden field that [`shown_values`] reads.
    pub fn shown(&self) -> Option<String> {
        let values = self.fields.iter().map(|field| (field.name, field.shown()));
        let values: BTreeMap<_, _> = values.collect();
        self.is_edit.then(|| base64url(json!(values).to_string()))
    }

    /// The form was sent after its session had ended, and is now shown after the sign-in.
    pub fn is_draft(&self) -> bool {
        self.c.visit.form.is_some() && self.c.visit.method == Method::GET
    }

    pub fn clashes(&self) -> Vec<&FormField> {
        self.fields.iter().filter(|field| field.has_clash).collect()
    }

    /// Whether saving would change this field's stored value.
    pub fn changes(&self, name: &str) -> bool {
        let mut fields = self.fields.iter();
        fields.any(|field| field.name == name && field.is_changed())
    }

    /// Whether saving would remove a line of this list.
    pub fn removes_from(&self, name: &str) -> bool {
        let is_kept = |line: &str| self.text_of(name).lines().any(|kept| kept == line);
        let mut fields = self.fields.iter();
        fields.any(|field| field.name == name && !field.stored.lines().all(is_kept))
    }

    /// The text that saving would store in a field.
    pub fn text_of(&self, name: &str) -> &str {
        self.fields
            .iter()
            .find(|field| field.name == name)
            .map_or("", |field| &field.text)
    }

    fn lost_scopes(&self) -> Scopes {
        let lost = |field: &FormField| match &field.control {
            Control::Scopes(picker) => Some(picker.lost(&field.text)),
            _ => None,
        };
        self.fields.iter().find_map(lost).unwrap_or_default()
    }

    /// Adds a warning. A submission is then accepted only if it confirms this warning.
    pub async fn warn(mut self, consequence: &'static str, impact: Impact) -> Result<Self> {
        // Only the first warning names the scopes that go.
        let lost_scopes = if self.warnings.is_empty() {
            self.lost_scopes()
        } else {
            Scopes::default()
        };
        let warning = Warning::new(&self.c, consequence, lost_scopes, impact).await?;
        self.warnings.push(warning);
        Ok(self)
    }

    /// Warns if the field is being given a value by which another record of this kind is found.
    pub async fn warn_of_duplicate(
        mut self,
        name: &str,
        kind: RecordKind,
        own_id: Option<Uuid>,
    ) -> Result<Self> {
        let text = self.text_of(name).trim();
        if self.changes(name) && !text.is_empty() && !text.contains('\0') {
            let warning = Warning::of_duplicate(&self.c, kind, text, own_id).await?;
            self.warnings.extend(warning);
        }
        Ok(self)
    }

    /// The value that confirms all of the warnings.
    pub fn confirmation(&self) -> String {
        self.warnings.iter().map(Warning::confirmation).collect()
    }

    /// For deleting a record that others may depend on. They are not cut off: they prevent it.
    pub async fn warn_of_dependents(self, impact: Impact) -> Result<Self> {
        let t = self.c.t;
        self.warn_titled(t.what_depends_on_it, t.only_if_unused, impact)
            .await
    }

    /// For a warning that lists others than those who are cut off.
    pub async fn warn_titled(
        self,
        title: &'static str,
        consequence: &'static str,
        impact: Impact,
    ) -> Result<Self> {
        let mut form = self.warn(consequence, impact).await?;
        if let Some(warning) = form.warnings.last_mut() {
            warning.title = title;
        }
        Ok(form)
    }

    pub async fn warn_if(
        self,
        is_dangerous: bool,
        consequence: &'static str,
        impact: Impact,
    ) -> Result<Self> {
        if is_dangerous {
            self.warn(consequence, impact).await
        } else {
            Ok(self)
        }
    }

    pub async fn warn_if_narrowed(self, consequence: &'static str, impact: Impact) -> Result<Self> {
        let is_narrowed = !self.lost_scopes().is_empty();
        self.warn_if(is_narrowed, consequence, impact).await
    }

    /// The values of the form's own fields; of an edit form, only those that change. Returns `None`
    /// if the form must be shown instead.
    pub async fn accepted(&self) -> Result<Option<Object>> {
        // A form that was refused is shown again with what was typed, whatever the proof.
        let is_shown_again = self.c.visit.form.is_some() && !self.c.may_change;
        if self.changes_credentials && !is_shown_again {
            let db = &mut *self.c.db().await?;
            let deadline = self.c.ensure_fresh_proof(db).await?;
            let brand = &self.c.visit.layout.brand;
            self.deadline.get_or_init(|| brand.time_of_day(&deadline));
        }
        if !self.c.may_change || !self.clashes().is_empty() {
            return Ok(None);
        }
        let Some(submitted) = &self.c.visit.form else {
            return Ok(None);
        };
        let confirmed = submitted.get("confirmed").and_then(Value::as_str);
        if !self.warnings.is_empty() && confirmed != Some(&self.confirmation()) {
            return Ok(None);
        }
        let fields = self.fields.iter();
        let fields: Vec<_> = fields
            .filter(|field| !self.is_edit || field.is_changed())
            .collect();
        field::values(&self.c, fields).await.map(Some)
    }

    pub fn ids(&self) -> impl Iterator<Item = Uuid> {
        let in_fields = self.fields.iter().filter_map(FormField::id);
        let clashes = self.clashes().into_iter();
        self.about
            .iter()
            .filter_map(Cell::id)
            .chain(in_fields)
            .chain(clashes.filter_map(|field| field.stored.parse().ok()))
            .chain(self.warnings.iter().flat_map(Warning::ids))
    }
}

fn shown_values(submitted: &Object) -> Option<BTreeMap<String, String>> {
    let encoded = submitted.get("shown")?.as_str()?;
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(encoded).ok()?).ok()
}

/// Locks the record that an edit form was built from. If it has changed since it was read, the
/// merge and the warnings are out of date, and the page must reply `Reply::Stale`.
pub async fn is_stale<R: Record>(db: &mut PgConnection, read: &R) -> Result<bool> {
    let locked: R = records::lock(db, read.id()).await?;
    Ok(json!(locked) != json!(read))
}
