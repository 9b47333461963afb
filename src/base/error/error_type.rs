//! The one error type. Each HTTP interface turns it into its own kind of response.

use std::fmt;

use chrono::TimeDelta;
use http::StatusCode;
use serde_json::Value;

use super::reasons::Reason;
use crate::base::scope::Scopes;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug)]
pub struct Error {
    pub reason: Reason,
    // Boxed to keep every `Result` small.
    detail: Box<Detail>,
}

#[derive(Clone, Debug, Default)]
struct Detail {
    message: Option<String>,
    hint: Option<String>,
    cause: Option<String>,
    invalid: Vec<Invalid>,
    scopes: Scopes,
    minutes_to_wait: Option<u64>,
    /// Another service's `error.invalid`, to pass on as it is.
    relayed_fields: Option<Value>,
}

/// What is wrong with one field of a request.
#[derive(Clone, Debug)]
pub struct Invalid {
    pub field: String,
    pub rule: &'static str,
    pub description: String,
}

impl Invalid {
    pub fn new(rule: &'static str, description: impl ToString) -> Self {
        Self {
            field: String::new(),
            rule,
            description: description.to_string(),
        }
    }

    pub fn blank() -> Self {
        Self::new("required", "can't be blank")
    }

    /// Sets the field to `name`. If a nested field is already set, `name` becomes its parent.
    pub fn at(self, name: &str) -> Self {
        let dot = if self.field.is_empty() || self.field.starts_with('[') {
            ""
        } else {
            "."
        };
        Self {
            field: format!("{name}{dot}{}", self.field),
            ..self
        }
    }
}

impl Error {
    /// An internal error. The cause is logged, and never shown to the caller.
    pub fn internal(cause: impl fmt::Display) -> Self {
        Reason::Internal.because(cause)
    }

    pub fn invalid(field: &str, rule: &'static str, description: impl ToString) -> Self {
        vec![Invalid::new(rule, description).at(field)].into()
    }

    /// The field holds the id of a record that does not exist.
    pub fn dangling(field: &str) -> Self {
        Self::invalid(field, "existence", "does not exist")
    }

    pub(crate) fn taken(field: &str) -> Self {
        Self::invalid(field, "unique", "has already been taken")
    }

    pub fn blank<'a>(fields: impl IntoIterator<Item = &'a str>) -> Self {
        let blanks: Vec<Invalid> = fields
            .into_iter()
            .map(|field| Invalid::blank().at(field))
            .collect();
        blanks.into()
    }

    /// Merges the field errors of inputs that were read separately.
    pub fn all_of(errors: impl IntoIterator<Item = Option<Self>>) -> Self {
        let mut invalid = Vec::new();
        for error in errors.into_iter().flatten() {
            invalid.extend(error.detail.invalid);
        }
        invalid.into()
    }

    pub fn with_message(mut self, message: impl Into<String>) -> Self {
        self.detail.message = Some(message.into());
        self
    }

    /// It keeps its own hint.
    pub(crate) fn with_reason(self, reason: Reason) -> Self {
        Self { reason, ..self }
    }

    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.detail.hint = Some(hint.into());
        self
    }

    /// The same refusal as a 422 about one field, for a route whose clients expect that.
    pub(crate) fn into_field_error(mut self, field: &str, rule: &'static str) -> Self {
        self.detail.invalid = vec![Invalid::new(rule, self.message()).at(field)];
        self
    }

    /// Replaces each field's description for which `reword` has another.
    pub(crate) fn reword_fields(mut self, reword: impl Fn(&Invalid) -> Option<String>) -> Self {
        for (index, invalid) in self.detail.invalid.iter_mut().enumerate() {
            let Some(description) = reword(invalid) else {
                continue;
            };
            if index == 0 {
                self.detail.message = Some(description.clone());
            }
            invalid.description = description;
        }
        self
    }

    pub(crate) fn with_relayed_fields(mut self, invalid: Option<Value>) -> Self {
        self.detail.relayed_fields = invalid;
        self
    }

    pub(crate) fn relayed_fields(&self) -> Option<&Value> {
        self.detail.relayed_fields.as_ref()
    }

    /// The reason's status, or 422 if the error names invalid fields.
    pub(crate) fn status(&self) -> StatusCode {
        if self.detail.invalid.is_empty() {
            self.reason.status()
        } else {
            StatusCode::UNPROCESSABLE_ENTITY
        }
    }

    pub(crate) fn kind(&self) -> &'static str {
        self.reason.kind_for_status(self.status())
    }

    pub fn message(&self) -> &str {
        self.detail
            .message
            .as_deref()
            .unwrap_or(self.reason.message())
    }

    pub fn hint(&self) -> &str {
        self.detail
            .hint
            .as_deref()
            .unwrap_or(self.reason.default_hint())
    }

    pub fn cause(&self) -> Option<&str> {
        self.detail.cause.as_deref()
    }

    pub fn invalid_fields(&self) -> &[Invalid] {
        &self.detail.invalid
    }

    pub fn refused_scopes(&self) -> &Scopes {
        &self.detail.scopes
    }

    pub(crate) fn minutes_to_wait(&self) -> Option<u64> {
        self.detail.minutes_to_wait
    }

    /// True if the request was refused (4xx), and false if the service failed to process it (5xx).
    pub fn is_refusal(&self) -> bool {
        self.reason.status().is_client_error()
    }
}

impl Reason {
    pub fn of_code(code: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|reason| reason.code() == code)
    }

    pub fn hint(self, hint: impl Into<String>) -> Error {
        Error::from(self).with_hint(hint)
    }

    /// A refusal because of `scopes`. The hint lists them after `prefix`.
    pub fn lacking(self, prefix: &str, scopes: Scopes) -> Error {
        let mut error = self.hint(format!("{prefix}: {}", scopes.listed()));
        error.detail.scopes = scopes;
        error
    }

    /// A temporary refusal, whose hint says how long to wait.
    pub(crate) fn retry_after(self, wait: TimeDelta) -> Error {
        let minutes = wait.num_milliseconds().unsigned_abs().div_ceil(60_000);
        let mut error = self.hint(format!("Try again in {minutes} min"));
        error.detail.minutes_to_wait = Some(minutes);
        error
    }

    /// Attaches a cause, which is logged and never shown to the caller.
    pub fn because(self, cause: impl fmt::Display) -> Error {
        let mut error = Error::from(self);
        error.detail.cause = Some(cause.to_string());
        error
    }

    /// A 422 about one field that has a reason and a message of its own.
    pub fn on_field(self, field: &str, rule: &'static str) -> Error {
        Error::from(self).into_field_error(field, rule)
    }
}

impl From<Reason> for Error {
    fn from(reason: Reason) -> Self {
        Self {
            reason,
            detail: Box::default(),
        }
    }
}

impl From<Vec<Invalid>> for Error {
    fn from(invalid: Vec<Invalid>) -> Self {
        let problems: Vec<_> = invalid
            .iter()
            .map(|problem| format!("{}: {}", problem.field, problem.description))
            .collect();
        let message = invalid.first().map(|first| first.description.clone());
        let detail = Detail {
            message,
            hint: Some(problems.join("; ")),
            invalid,
            ..Detail::default()
        };
        Self {
            reason: Reason::ValidationFailed,
            detail: Box::new(detail),
        }
    }
}

/// The text for the operator, in logs and on the command line.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cause() {
            Some(cause) => f.write_str(cause),
            None => write!(f, "{} ({})", self.message(), self.hint()),
        }
    }
}

impl std::error::Error for Error {}
